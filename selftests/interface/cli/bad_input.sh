#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Bad files, bad usage and the kernel's refusals: a clear error, and no change.
# shellcheck source=selftests/interface/cli/lib.sh
. "$(dirname "$0")/lib.sh"

devices eth0 eth1 eth2
policy '[service.kept]' 'id = 1' '[port.eth0]' 'bandwidth = "1gbit"' \
	'[port.eth0.service.own]' 'id = 2' 'dscp = 5'
must weir apply p.toml
remember

# bad NAME STATUS MESSAGE LINE...: the lines follow two good ones.
bad() {
	policy '[port.eth1]' '[service.a]' "${@:4}"
	refuse "$1" "$2" "p.toml:$3" weir apply p.toml
}
bad "an unknown key" 2 '3: unknown key "wieght"*did you mean "weight"' 'wieght = 1'
bad "a weight of 0" 2 '3: weight: "0" is out of range; use 1 to 10000' 'weight = 0'
bad "a bad unit" 2 '3: ceil: *bits or bytes*"100mbit"*"800mbit"' 'ceil = "100 Mbps"'
bad "a bad prefix" 2 '3: src: *write "10.0.0.0/8"' 'match = [{ src = "10.0.0.1/8" }]'
bad "a bad DSCP" 2 '3: dscp: *use 0 to 63' 'dscp = 64'
bad "one DSCP twice" 2 '5: services "a" (line 3) and "b" both match dscp 46' \
	'dscp = 46' '[service.b]' 'dscp = "EF"'
bad "a missing device" 1 '3: there is no device "eht2"; did you mean "eth2"' '[port.eht2]'
expect "check accepts a missing device" 0 'ok: ' weir check p.toml
bad "two patterns on a device" 2 '4: *both apply to device "eth2"' '[port."*2"]' '[port."eth[2]"]'
bad "a bad excess weight" 2 '4: excess_weight: *use 0 to 10000' 'weight = 1' 'excess_weight = -1'
json "errors as JSON" '.error | .file == "p.toml" and .line == 4 and .status == 2' \
	weir check --json p.toml
refuse "a missing file" 2 'none.toml: cannot read: No such file' weir apply none.toml
refuse "an empty pipe" 2 '<stdin>: the input is empty' weir apply - </dev/null
policy '[tenant.t]' 'ceil = "1gbit"'
expect "check warns" 0 'p.toml:1: warning: nothing enforces' weir check p.toml

expect "an unknown command" 2 'did you mean "apply"' weir aply
expect "another tool's command" 2 'did you mean "reset"' weir stop
expect "an option too early" 2 'options come after the command' weir -n apply p.toml
expect "a verb too early" 2 'the kind comes first' weir add service a
expect "HTB's key" 2 'did you mean "weight" or "ceil"' weir service add a rate 1gbit
expect "a port of no direction" 2 'did you mean "sport" or "dport"' weir service add a match port 80
expect "a match without its word" 2 'write `match dport' weir service add a dport 80
expect "a service for a device" 1 'weir service show kept' weir show kept
refuse "megabytes or milliseconds" 2 'write "5mb" or "5ms"' weir port change eth0 ecn 5m
refuse "an unknown option" 2 'unknown option "--dryrun"; did you mean "--dry-run"' weir reset --dryrun
refuse "a word too many" 2 '"eth0" is one word too many*weir port del' weir reset eth0
expect "a file for export" 2 'weir export >FILE' weir export p.toml
expect "any other usage error points to the help" 2 'needs a name; see*weir tenant --help' weir tenant add
expect "an option with no value" 2 '--host needs a value' weir apply p.toml --host
expect "tc's dev" 2 'name the device alone' weir port add dev eth1
expect "a port's weight" 2 'service NAME weight' weir port change eth0 weight 3
expect "a device for doctor" 2 '"eth0" is a device' weir doctor eth0
expect "Prometheus' way to listen" 2 '0.0.0.0:9935' weir metrics --listen :9935
expect "no file" 2 'no policy file' weir apply
expect "a device without weir" 1 '"eth1" has no weir qdisc' weir show eth1
expect "a full disk" 1 'cannot write' sh -c 'weir export >/dev/full'
for command in apply check show export reset service tenant port; do
	expect "$command --help" 0 "Usage: weir $command" weir $command --help
done

must tc filter add dev eth0 parent 1: prio 1 u32 match u32 0 0 classid 1:1
policy '[port.eth0]' '[port.eth1]'
refuse "a service with a filter stays" 1 'filters are bound*nothing was changed' weir apply p.toml
must tc filter del dev eth0 parent 1: prio 1
must tc filter add dev eth0 parent 1: prio 1 u32 match u32 0 0 classid 1:2
policy '[service.kept]' 'weight = 9' '[service.new]' '[port.eth0]' '[port.eth1]'
refuse "a refusal halfway is undone" 1 'refused to remove service "own"*nothing was changed' \
	weir apply p.toml
expect "the filter survives the rollback" 0 '1:2' tc filter show dev eth0
policy '[service.kept]'
refuse "a port with filters stays" 1 'has tc filters*--force' weir apply p.toml
expect "reset removes a port with filters" 0 'removed' weir reset

must tc qdisc add dev eth1 root handle 1: htb
must tc qdisc add dev eth2 root handle 5: tbf rate 1mbit burst 10k limit 10k
must tc qdisc add dev eth0 clsact
remember
policy '[service.a]' '[port."eth*"]'
refuse "another's root qdisc stays" 1 'p.toml:2: device "eth1"*htb 1:*--force' weir apply p.toml
refuse "weir port add also keeps another's root qdisc" 1 'tbf 5:*--force' weir port add eth2
must weir apply --force p.toml
json "--force replaces it, and leaves clsact" \
	'[.[] | select(.dev != "lo") | .kind] == ["weir", "clsact", "weir", "weir"]' tc -j qdisc show
finish
