#!/bin/bash
# SPDX-License-Identifier: MIT
#
# weir allocate, and what the other commands make of a file with a fabric.
# shellcheck source=selftests/interface/cli/lib.sh
. "$(dirname "$0")/lib.sh"

# NetShare's Figure 5.
figure=('[service.a]' 'excess_weight = 2' '[service.b]' '[service.default]' 'excess_weight = 3'
	'[[link]]' 'between = ["E1", "C\"1\\"]' 'rate = "10gbit"'
	'[host.E1]' 'addresses = ["192.0.2.0/24"]'
	'[[flow]]' 'name = "one"' 'service = "a"' 'path = ["E1", "C\"1\\"]'
	'[[flow]]' 'name = "many"' 'service = "b"' 'from = "E1"' 'to = "C\"1\\"' 'count = 1000'
	'[[flow]]' 'name = "idle"' 'path = ["E1", "C\"1\\"]' 'demand = 0')
policy "${figure[@]}"

json "rates, limits and use, without privilege" '.exact and
	[.flows[] | (.rate_bps | round), .limit] ==
		[5555555556, "link", 4444444, "link", 0, "demand"] and
	.flows[0].at == {link: 0, from: "E1", to: "C\"1\\"} and
	[.links[] | .used_bps, .full] == [1e10, true, 0, false]' \
	setpriv --bounding-set=-all --inh-caps=-all weir allocate --json p.toml
expect "the table" 0 'many * b * 1000 * 4.44mbit * 4.44gbit  link E1 -> *100.0%  full' \
	weir allocate p.toml
expect "the DOT output escapes names" 0 \
	'n1 \[label="\\"C\\\\\\"1\\\\\\\\\\""\];*n0 -> n1 \[label="10gbit of 10gbit' \
	weir allocate --dot p.toml

expect "apply ignores the fabric" 0 '2 added, 0 changed' weir apply p.toml
expect "a second apply changes nothing" 0 'nothing to change' weir apply p.toml

policy "${figure[@]}" 'service = "c"'
expect "an unknown service, with its line" 2 'p.toml:25: *service "c"' weir allocate p.toml
policy '[service.a]'
expect "a file with no fabric" 2 'p.toml: there is no link' weir allocate p.toml
finish
