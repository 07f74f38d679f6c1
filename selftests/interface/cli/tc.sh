#!/bin/bash
# SPDX-License-Identifier: MIT
#
# What tc sets, weir shows, and the other way round.
# shellcheck source=selftests/interface/cli/lib.sh
. "$(dirname "$0")/lib.sh"

devices eth0 eth1
must weir service add web id 5 weight 3 ceil 1gbit
must tc qdisc add dev eth0 root handle 7: weir bandwidth 10gbit limit 150kb ecn 30kb
must tc class add dev eth0 parent 7: classid 7:10 weir weight 4 ceil 6gbit dscp 10
must tc class add dev eth0 parent 7: classid 7:5 weir ceil none
json "weir shows what tc set" '.ports[0] | .handle == "7:" and .bandwidth_bps == 1e10
	and .limit_bytes == 153600 and .ecn_bytes == 30720
	and [.services[:2][] | .name, .weight, .ceil_bps, .dscp, .port_only] ==
	["web", 3, null, null, false, "class-10", 4, 6e9, 10, true]' weir --json
expect "add overrides a service only once" 2 'exists' \
	tc class add dev eth0 parent 7: classid 7:5 weir weight 2
remember
expect "its export changes nothing" 0 'nothing to change' weir apply - <<<"$remembered"

must weir port change eth0 bandwidth 2.5gbit ecn 200us
must weir port change eth0 service class-10 weight 6
expect "tc shows the qdisc that weir set" 0 'weir 7: root*bandwidth 2500Mbit limit 150Kb ecn 200us' \
	tc qdisc show dev eth0
expect "tc shows the classes that weir set" 0 '7:5 root name web weight 3 *7:10 root weight 6 ceil 6Gbit dscp 10' \
	tc class show dev eth0

must ip addr add 192.0.2.1/24 dev eth0
must weir service change web match dport 80
echo >/dev/udp/192.0.2.2/80
expect "tc -s counts a class's packet" 0 $'7:5 root name web weight 3 \n Sent 43 bytes 1 pkt*ecn_m' \
	tc -s class show dev eth0
json "tc -s -j" '.[0] | .options == {bandwidth_bps: 2.5e9, limit_bytes: 153600, ecn_ns: 200000}
	and .packets >= 1 and .buffer_bytes == 153600' tc -s -j qdisc show dev eth0

# Past 2^32 bit/s, past 2^32 byte/s, and near the most; none is a whole number of bytes.
for rate in 4294967297 34359738377 9999999999999; do
	must tc qdisc change dev eth0 root handle 7: weir bandwidth ${rate}bit
	must tc class change dev eth0 classid 7:10 weir ceil ${rate}bit
	json "$rate bit/s from tc to weir" \
		".ports[0] | .bandwidth_bps == $rate and .services[1].ceil_bps == $rate" weir --json
	must weir port change eth0 bandwidth $((rate - 2))bit
	json "$rate bit/s, less 2, from weir to tc" ".[0].options.bandwidth_bps == $rate - 2" tc -j qdisc show dev eth0
done

must ip link add many numtxqueues 2 type veth peer name peer
must ip link set many up
must tc -batch - <<END
qdisc add dev eth1 root handle 1: htb
class add dev eth1 parent 1: classid 1:1 htb rate 10mbit
qdisc add dev eth1 parent 1:1 handle 2: weir
qdisc add dev many root handle 1: mq
qdisc add dev many parent 1:2 handle 3: weir bandwidth 1gbit
END
json "show has qdiscs under HTB and mq" \
	'[.ports[1:][] | .device, .parent, .handle] == ["eth1", "1:1", "2:", "many", "1:2", "3:"]' \
	weir --json
expect "export mentions them" 0 '# eth1 has a weir qdisc, handle 2: parent 1:1' weir export
policy 'version = 1'
must weir apply p.toml
json "apply leaves them" '[.ports[].device] == ["eth1", "many"]' weir --json
must weir reset
json "reset removes them, and not their parents" \
	'[.[].kind] | index("weir") == null and index("htb") != null and index("mq") != null' \
	tc -j qdisc show
finish
