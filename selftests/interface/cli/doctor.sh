#!/bin/bash
# SPDX-License-Identifier: MIT
#
# `weir doctor` names each fault, and is silent once it is fixed.
#
#   192.0.2.1, .2  eth0 --- in - bridge - out
#                                  |
#                              192.0.2.3, a TCP server
# shellcheck source=selftests/interface/cli/lib.sh
. "$(dirname "$0")/lib.sh"

# finds NAME CHECKS [FILE]: doctor must report exactly these checks, each with a fix. A check that
# is only a warning ends in "?".
finds() {
	json "$1" "[.findings[] | select(.fix) | .check + {problem: \"\", warning: \"?\"}[.severity]]
		| join(\" \") == \"$2\"" weir doctor --json --interval 500ms "${@:3}"
}

host_and_switch
must modprobe weir_core
finds "no policy" nothing-shaped
policy '[service.a]' 'match = [{ dport = 1 }]' '[port.out]' 'bandwidth = "1mbit"'
finds "a policy that was not applied" 'qdisc-missing policy-differs' p.toml
must weir apply p.toml
start "${host[@]}" "$send" 200 192.0.2.1:1
expect "all is well" 0 '0 problems, 0 warnings; compared with p.toml' weir doctor p.toml
expect "a file that is not there" 2 'none.toml: cannot read' weir doctor none.toml
TC_LIB_DIR=$PWD finds "tc's plugin is missing" 'tc-plugin?'

must tc qdisc replace dev out root handle 7: tbf rate 1mbit burst 10k limit 10k
expect "another qdisc took the port" 1 'qdisc-replaced*"out" has the qdisc tbf 7:*--force' \
	weir doctor p.toml
must weir apply --force p.toml
must weir port change out bandwidth unlimited
finds "a device that never pushes back" no-back-pressure
must weir port change out bandwidth 1mbit
must weir service add b match dport 2
must weir service add c
expect "services that match nothing" 0 'picks service "c"*none of service "b"' weir doctor
must weir apply p.toml
must weir tenant add acme match src 192.0.2.1
finds "tenants whose weights nothing enforces" 'tenants-unheld?'

must weir port change out notify
must "${host[@]}" weir port add eth0 bandwidth 100mbit
sleep 1
expect "a sender that does not react" 1 'no-reaction*"acme"*port "out"*react = true' weir doctor
must "${host[@]}" weir port change eth0 react
sleep 3
finds "a sender that reacts now, but did not before" 'no-reaction?'
must weir reset
must weir apply p.toml
must weir port change out notify
sleep 1
finds "a sender that always reacted" ''

(umask 077 && echo 'a secret of enough bytes' >key)
must "${host[@]}" weir apply - <<END
port.eth0 = { bandwidth = "100mbit", react = true }
feedback.key_file = "$PWD/key"
END
sleep 1
expect "keys that differ" 1 'feedback-refused*"eth0"' "${host[@]}" weir doctor
stop
must "${host[@]}" weir reset

must weir reset
must weir port add out bandwidth 1mbit
start python3 -ISc 'import socket, time
sender = socket.socket(socket.AF_PACKET, socket.SOCK_RAW)
sender.setsockopt(263, 20, 1)  # SOL_PACKET, PACKET_QDISC_BYPASS
while True:
    sender.sendto(bytes(1500), ("out", 0))
    time.sleep(0.004)'
sleep 1
finds "traffic that bypasses the qdisc" 'bypass?'
stop

must weir reset
must ip addr add 192.0.2.3/24 dev switch
must "${host[@]}" weir edge add eth0 faces network wvcc flow
start python3 -ISc 'import socket, time
server = socket.create_server(("192.0.2.3", 80))
time.sleep(1000)'
sleep 1
connect=(bash -c 'exec 3<>/dev/tcp/192.0.2.3/80 && echo >&3 && exec sleep 1000')
start "${host[@]}" "${connect[@]}"
sleep 1
expect "an edge with none at the far end" 1 'problem ?no-feedback?*"eth0"' "${host[@]}" weir doctor
must weir edge add in faces network
start "${host[@]}" "${connect[@]}"
sleep 1
expect "an edge with one at the far end, but no marks" 0 'warning ?no-marks?*0 problems, 1 warning' \
	"${host[@]}" weir doctor
must weir edge add 'none*'
finds "an edge that covers nothing" 'edge-unused?'

# Stand-ins for a module that was loaded before an upgrade.
must mount -n -t tmpfs modules /sys/module
mkdir /sys/module/weir_core
echo OLD >/sys/module/weir_core/srcversion
printf '#!/bin/sh\necho NEW\n' >modinfo
chmod +x modinfo
PATH=$PWD:$PATH finds "a stale module" 'module-stale? edge-unused?'
finish
