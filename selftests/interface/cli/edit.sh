#!/bin/bash
# SPDX-License-Identifier: MIT
#
# The four verbs of service, tenant and port.
# shellcheck source=selftests/interface/cli/lib.sh
. "$(dirname "$0")/lib.sh"

devices eth0 eth1
must weir port add eth0 bandwidth 1gbit limit 150kb ecn 30kb
must weir service add search weight 4 dscp 10 match proto tcp dport 9200 match src 10.0.0.0/8
json "service add" '.services[0] | .weight == 4 and .dscp == 10 and (.match | length) == 2' \
	weir service show search --json
must weir service change search ceil 2gbit dscp none match vlan 20 priority -1
expect "service change" 0 'search  *0x1  *4  2gbit  *-  vlan 20 priority -1' weir service
expect "a change to the same value" 0 'nothing to change' weir service change search weight 4
expect "a dry run" 0 '- service default weight 1?+ service default weight 3' \
	weir service change default weight 3 --dry-run

must weir tenant add acme weight 3 match src 192.0.2.0/28
expect "tenant change warns of a ceil" 0 'nothing enforces' weir tenant change acme ceil 1gbit
json "tenant show" '[.tenants[] | .name, .weight, .ceil_bps] == ["acme", 3, 1e9]' \
	weir tenant show --json

must weir port change eth0 ecn 1ms limit auto
must weir port change eth0 service search weight 2
must weir port add eth0 service local id 0x20 dscp EF
json "port change" '.ports[0] | .bandwidth_bps == 1e9 and .limit_bytes == null
	and .ecn_bytes == null and .ecn_ns == 1e6
	and [.services[] | .classid, .weight, .ceil_bps, .own] ==
	["1:1", 2, 2e9, ["weight"], "1:20", 1, null, ["dscp"], "1:fffe", 1, null, []]' \
	weir port show eth0 --json

remember
refuse "adding twice" 1 'already exists' weir service add search
refuse "a missing service" 1 'did you mean "search"' weir service del serach
refuse "a missing tenant" 1 'there is no tenant' weir tenant show nobody
refuse "a missing device" 1 'there is no device' weir port add nowhere
refuse "a missing port" 1 'has no weir qdisc' weir port change eth1 ecn off
refuse "the default service" 1 'always exists' weir service del default
refuse "another's match" 2 'both match' weir service add b match vlan 20 priority -1
refuse "a port's own id" 2 'both have the id 0x20' weir service add b id 0x20
refuse "a bad name" 2 'not a valid name' weir service add 'a b'
refuse "a bad verb" 2 'did you mean "change"' weir port chnage eth0
refuse "a key of the allocator's" 2 'does not hold it' weir service change search excess_weight 0

must weir port del eth0 service local
must weir service del search
must weir tenant del acme
json "del" '.tenants == [] and [.ports[0].services[].name] == ["default"]' weir --json
must weir port del eth0
json "port del" '.ports == []' weir port show --json

for i in {1..6}; do
	weir service add "s$i" >/dev/null &
done
wait
json "writers at the same time lose nothing" '.services | length == 7' weir service --json
# The bytes counted for three packet lengths show which size table is in effect.
must ip link add sized type dummy
must sysctl -q net.ipv6.conf.sized.disable_ipv6=1
must ip link set sized up
must ip address add 192.0.2.1/24 dev sized
counted() {
	local size
	for size in 1 300 1400; do
		ping -c 1 -W 0.01 -s $size 192.0.2.2 >/dev/null
	done
	tc -s -j qdisc show dev sized | jq '.[0].bytes'
}
for table in 'overhead 24' 'overhead 24 mpu 84' 'overhead 10 linklayer atm'; do
	must tc -batch - <<<"qdisc add dev sized root handle 1: stab $table weir"
	once=$(counted)
	must weir port change sized bandwidth 1gbit
	json "a change keeps the size table: $table" ". == 2 * $once and . > 2 * 1827" counted
	must tc qdisc del dev sized root
done
finish
