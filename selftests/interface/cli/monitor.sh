#!/bin/bash
# SPDX-License-Identifier: MIT
#
# `weir top` and `weir metrics`, with 1.7 Mbit/s from each of two senders.
#
#   192.0.2.1 (a, acme)  eth0 --- in - bridge - out  1 Mbit/s
#   192.0.2.2 (b)
# shellcheck source=selftests/interface/cli/lib.sh
. "$(dirname "$0")/lib.sh"

host_and_switch
policy '[service.a]' 'weight = 3' 'match = [{ dport = 1 }]' '[service.b]' 'match = [{ dport = 2 }]' \
	'[tenant.acme]' 'weight = 7' 'match = [{ src = "192.0.2.1" }]' \
	'[edge.in]' '[port.out]' 'bandwidth = "1mbit"'
must weir apply p.toml
start "${host[@]}" "$send" 200 192.0.2.1:1 192.0.2.2:2
sleep 2

near='def near(x): (. / x - 1 | fabs) < 0.05;'
json "top has each service's rate and share" "$near"'.edges[0].device == "in" and (.ports[0] | [
	(.rate_bps | near(1e6)), (.services[0] | .drops_per_second > 50, .backlog_bytes > 0),
	(.services[0] | .rate_bps, .share_bps | near(75e4)),
	(.services[1] | .rate_bps, .share_bps | near(25e4)),
	(.services[2] | .rate_bps < 1e4, (.share_bps | near(2e5)))] | all)' weir top --json --interval 2s
expect "with no terminal it prints a table, with bars" 0 \
	$'NAME *\nout *\n  a * 3 * 750kbit * ####*|*\n  default * 200kbit * ..*|\nedge in' weir top
run weir top out --count 2 --interval 100ms
[[ $out == NAME*NAME* && $out != *edge* && $out != *$'\e'* ]]
report "--count, and one device" $? "$out"
expect "a bad interval" 2 '--interval: "2" has no unit' weir top --interval 2
expect "a bad count" 2 '--count: "0" is out of range' weir top --count 0
expect "a device without weir" 1 '"switch" has no weir qdisc' weir top switch

echo 'notify = true' >>p.toml
must weir apply p.toml
sleep 1
json "top has the tenants" "$near"'.ports[0].services | .[1].tenants[0].src == "192.0.2.2" and
	(.[0].tenants[0] | .name == "acme" and .weight == 7 and .policed and .feedback_per_second > 0
	and (.rate_bps | near(200 * 1042 * 8)) and .share_bps > 0)' weir top --json
stop
sleep 1

# value NAME{LABELS}: of the metrics in $out
value() { awk -v key="$1" '$1 == key { print $2 }' <<<"$out"; }
service='weir_service_bytes_total{device="out",qdisc="1:",service="a"}'
tenant='weir_tenant_offered_bytes_total{device="out",qdisc="1:",service="a",tenant="acme"}'
must weir metrics --policy p.toml
sent=$(value "$service") offered=$(value "$tenant")
[[ $(value weir_policy_in_effect) = 1 && $(value 'weir_tenant_weight{tenant="acme"}') = 7 &&
	$out != *192.0.2.2* ]]
report "metrics have the policy, and no address" $? "$out"
json "metrics have the kernel's counters" ".ports[0].services[0] | .stats.bytes > 1e5
	and [.stats.bytes, .tenants[0].bytes] == [$sent, $offered]" weir --json
sed -i 's/weight = 3/weight = 5/; s/weight = 7/weight = 2/; s/1mbit/2mbit/' p.toml
expect "an edited file is not in effect" 0 'weir_policy_in_effect 0' weir metrics --policy p.toml
must weir apply p.toml
must weir metrics
[[ $(value "$service") = "$sent" && $(value "$tenant") = "$offered" ]]
report "counters survive an apply" $? "$out"

expect "--output" 0 '' weir metrics --output m.prom
[[ $(<m.prom) = "$(weir metrics)" && $(echo m.prom*) = m.prom ]]
report "--output leaves the whole file, and no temporary one" $?
expect "a missing folder" 1 'cannot write "none/m.prom"' weir metrics --output none/m.prom
mkfifo pipe
expect "only a file is replaced" 2 'not a regular file' weir metrics --output pipe
expect "an address with no host" 2 'has no port' weir metrics --listen 9935
json "as JSON" '.metrics | any(.name == "weir_service_weight" and .labels.service == "a"
	and .value == 5)' weir metrics --json
expect "without privilege" 0 'weir_tenants_hidden 1*weir_service_bytes_total' \
	setpriv --bounding-set=-all --inh-caps=-all weir metrics
finish
