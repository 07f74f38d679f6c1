#!/bin/bash
# SPDX-License-Identifier: MIT
#
# apply, show, export and reset, with good input.
# shellcheck source=selftests/interface/cli/lib.sh
. "$(dirname "$0")/lib.sh"

devices eth0 eth1 eth0.100 swp1 swp2
policy '[service.search]' 'weight = 4' 'dscp = "AF11"' \
	'match = [{ proto = "udp", dport = "9200-9300", sport = 7, vlan = 20, priority = -3 },' \
	'  { src = "2001:db8::/32", dst = "::1", mark = 0xffffffff, dscp = 0 },' \
	'  { src_mac = "02:00:5e:00:53:01" }, { dport = 9200 }]' \
	'[service.backup]' 'ceil = "2gbit"' '[service.default]' 'weight = 2' \
	'[tenant.acme]' 'weight = 3' 'match = [{ src = "192.0.2.0/28" }]' \
	'[port.eth0]' 'bandwidth = "10gbit"' 'limit = "150kb"' 'ecn = "30kb"' \
	'[port.eth0.service.backup]' 'ceil = "none"' '[port."eth0.100"]' 'ecn = "200us"'

expect "a dry run lists the changes" 0 '+ service search*+     match*+ port eth0 service backup' \
	weir apply --dry-run p.toml
json "a dry run changes nothing" '.ports == [] and (.services | length) == 1' weir --json
json "apply" '.changed and (.changes | length) == 7' weir apply --json p.toml
json "every key is read back" '.services[0] == {name: "search", id: 1, weight: 4, ceil_bps: null,
	dscp: 10, match: [
	{proto: 17, sport: {first: 7, last: 7}, dport: {first: 9200, last: 9300}, vlan: 20,
	 priority: -3},
	{src: "2001:db8::/32", dst: "::1/128", dscp: 0, mark: 4294967295, priority: 0},
	{src_mac: "02:00:5e:00:53:01", priority: 0}, {dport: {first: 9200, last: 9200}, priority: 0}]}
	and .tenants[0].weight == 3
	and (.ports[0] | .handle == "1:" and .bandwidth_bps == 1e10 and .limit_bytes == 153600
		and .ecn_bytes == 30720 and [.services[] | .weight, .ceil_bps] == [4,null,1,null,2,null])
	and .ports[1].ecn_ns == 200000' weir show --json
expect "no argument means show" 0 'search*acme*port eth0 handle 1: root bandwidth 10gbit' weir
json "show takes a device" '[.ports[].device] == ["eth0.100"]' weir show eth0.100 --json
expect "a second apply changes nothing" 0 'nothing to change' weir apply p.toml

remember
expect "export feeds apply" 0 'nothing to change' weir apply - <<<"$remembered"
json "export as JSON has the file" '.policy | contains("[port.\"eth0.100\"]")' weir export --json
expect "reset" 0 '1 changed, 5 removed' weir reset
json "reset leaves only the default" '.ports == [] and .tenants == [] and
	[.services[] | .name, .weight] == ["default", 1]' weir --json
must weir apply - <<<"$remembered"
unchanged "export restores it after a reset"

must ip addr add 192.0.2.1/24 dev eth0
echo >/dev/udp/192.0.2.2/9200
sed 's/{ dport = 9200 }/{ dport = 9201 }/; s/2gbit/3gbit/; /eth0.100/,$d' p.toml >q.toml
run weir apply --dry-run q.toml
[ "$out" = '  service search id 0x1 weight 4 dscp 10
-     match dport 9200
+     match dport 9201
- service backup id 0x2 weight 1 ceil 2gbit
+ service backup id 0x2 weight 1 ceil 3gbit
- port eth0.100 ecn 200us
dry run: 0 to add, 2 to change, 1 to remove' ]
report "a dry run is a diff, of only what changes" $? "$out"
policy '[service.new]' '[service.search]' 'weight = 5' '[port.eth0]' 'bandwidth = "1gbit"'
must weir apply p.toml
json "a change keeps the qdisc, the ids and the counters, and removes the rest" '
	[.services[] | .name, .id] == ["search", 1, "new", 3, "default", 65534] and .tenants == []
	and (.ports | length) == 1 and (.ports[0] | .limit_bytes == null and .ecn_bytes == null
		and .services[0].stats.packets == 1)' weir --json

policy '[port.eth0.service.search]' 'dscp = 1' '[port.eth0.service.b]' 'dscp = 2' 'id = 9'
must weir apply p.toml
json "a service becomes the port's own and keeps its queue" \
	'.ports[0].services[0] | .name == "search" and .port_only and .stats.packets == 1' weir --json
policy '[port.eth0.service.search]' 'dscp = 1' 'id = 9' '[port.eth0.service.b]' 'dscp = 2' 'id = 1'
must weir apply p.toml
json "two classes swap their names and DSCPs" \
	'[.ports[0].services[:2][] | .name, .dscp] == ["b", 2, "search", 1]' weir --json

must ip link property add dev eth1 altname uplink
policy '[port."swp*"]' "hosts = ['${HOSTNAME:0:1}*']" 'bandwidth = "1gbit"' \
	'[port.swp2]' "hosts = ['$HOSTNAME']" '[port.uplink]' 'hosts = ["_other"]' '[port."none*"]'
must weir apply p.toml
json "the host's name picks ports, and a name beats a pattern" \
	'[.ports[] | .device, .bandwidth_bps] == ["swp1", 1e9, "swp2", null]' weir --json
must weir apply --host _other p.toml
json "--host, and an altname" '[.ports[].device] == ["eth1"]' weir --json

for name in 'a"<b>' 'sw*' $'e\e[2J' '网卡'; do
	must ip link add "$name" type dummy
	must weir port add "$name"
done
remember
expect "odd device names survive export" 0 'nothing to change' weir apply - <<<"$remembered"
json "odd device names survive JSON" '[.ports[1:][].device] == ["a\"<b>", "sw*", "e\u001b[2J", "网卡"]' weir --json
run weir show
[[ $out == *'e\x1b[2J'* && $out$remembered != *$'\e'* ]]
report "odd device names never reach the terminal as control characters" $? "$out"

awk 'BEGIN {
	for (i = 0; i < 4000; i++)
		printf "[service.s%d]\nmatch = [{ dport = %d }]\n", i, i
	for (i = 0; i < 50000; i++)
		printf "[tenant.t%d]\nmatch = [{ src = \"10.1.%d.%d\" }]\n", i, i / 256, i % 256
	print "[port.eth0]"
}' >p.toml
expect "4,000 services and 50,000 tenants" 0 '54001 added' weir apply p.toml
expect "the large policy is read back whole" 0 'nothing to change' weir apply p.toml
finish
