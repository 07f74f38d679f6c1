#!/bin/bash
# SPDX-License-Identifier: MIT
#
# `weir apply --watch`, and ports of Open vSwitch.
# shellcheck source=selftests/interface/cli/lib.sh
. "$(dirname "$0")/lib.sh"

ports() { eventually "$1" "[.ports[].device] | join(\" \") == \"$2\"" weir --json; }
logged() { expect "$1" 0 "$2" cat log; }

devices swp1
policy '[service.a]' '[port.late]' '[edge.late]' '[port."swp*"]' 'bandwidth = "1gbit"' \
	'[port."swp*".service.a]' 'weight = 9' '[port."swp*".service.own]' 'dscp = 3'
expect "--watch refuses --dry-run" 2 'neither' weir apply --watch --dry-run p.toml
expect "a bad file ends it at once" 2 'cannot read' weir apply --watch none.toml
start weir apply --watch p.toml >log 2>&1
ports "it applies the file" swp1
logged "it waits for a missing device" 'p.toml:2: warning: there is no device "late" yet'
must weir service add by-hand
devices swp2 other late
ports "devices that appear get their ports" 'swp1 swp2 late'
json "new ports get all their settings, and single changes stay" '(.services | any(.name == "by-hand"))
	and .edges[0].devices[0].device == "late" and (.ports[1] | .bandwidth_bps == 1e9
	and .services[0].weight == 9 and (.services | any(.name == "own" and .dscp == 3)))' weir --json
must tc qdisc del dev swp1 root
ports "a qdisc that is removed comes back" 'swp1 swp2 late'

must ip link add new type dummy
must tc qdisc add dev new root handle 5: tbf rate 1mbit burst 10k limit 10k
must ip -batch - <<<$'link set new name swp3\nlink set other down\nlink set other name swp4'
ports "a renamed device gets its port, but another's qdisc stays" 'swp1 swp2 swp4 late'
sleep 12
expect "the other qdisc is logged once" 0 1 grep -c '"swp3" has a qdisc that someone configured' log
must ip link del swp3

echo 'wieght = 1' >>p.toml
kill -HUP "${started[0]}"
sleep 1
logged "SIGHUP with a bad file" 'unknown key "wieght"'
devices swp5
ports "a bad file leaves the old policy in effect" 'swp1 swp2 swp4 late swp5'
policy '[service.b]' '[port."*[25]"]'
kill -HUP "${started[0]}"
ports "SIGHUP with a good file" 'swp2 swp5'
must weir reset
sleep 1
ports "a reset is left alone" ''
stop

export OVS_RUNDIR=$PWD OVS_DBDIR=$PWD OVS_LOGDIR=$PWD OVS_SYSCONFDIR=$PWD
restart_switch() {
	[ ${#started[@]} -lt 2 ] || stop
	start ovs-vswitchd 2>/dev/null
	must ovs-vsctl --timeout=20 set open . "external_ids:round=$results"
}
must ovsdb-tool create
start ovsdb-server --remote="punix:$PWD/db.sock" 2>/dev/null
must ovs-vsctl --retry --timeout=20 --no-wait init
restart_switch
must ovs-vsctl add-br ovs -- add-port ovs swp1
policy '[port.swp1]' 'bandwidth = "1gbit"'
expect "an apply on Open vSwitch says what is needed" 0 'warning: Open vSwitch will*linux-noop' \
	weir apply p.toml
IFS='`' read -r _ fix _ <<<"$out"
expect "a single change says what is needed" 0 'linux-noop' weir port change swp1 ecn 30kb
restart_switch
ports "without linux-noop, the port is lost" ''
expect "doctor says why the port was lost" 1 'qdisc-missing*open-vswitch*linux-noop' weir doctor p.toml
must bash -c "$fix"
run weir apply p.toml
[ "$out" = '1 added, 0 changed, 0 removed' ]
report "with linux-noop, there is no warning" $? "$out"
restart_switch
ports "with linux-noop, the port survives a restart" swp1
finish
