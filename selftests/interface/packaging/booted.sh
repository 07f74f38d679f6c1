#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Runs under systemd in a root that has weir installed, and policy.toml.
#
#   192.0.2.1  swp1 --- eth0  192.0.2.2    4 Mbit/s; heavy has one connection, and light four
# shellcheck source=selftests/lab/harness/tap.sh
. "$(dirname "$0")/tap.sh"
trap 'sync; sleep 1' EXIT

json "the policy was applied at boot" '[.services[].name] == ["heavy", "light", "default"]' weir --json

must ip netns add far
must ip link add swp1 up type veth peer name eth0 netns far
must ip addr add 192.0.2.1/24 dev swp1
must ip -n far -batch - <<<$'addr add 192.0.2.2/24 dev eth0\nlink set eth0 up'
eventually "a new device gets its port" '.ports[0].device == "swp1"' weir --json
expect "tc finds its plugin" 0 'weir 1: root*bandwidth 4' tc qdisc show dev swp1

for port in 5201 5202; do
	ip netns exec far iperf3 --server --port $port >/dev/null 2>&1 &
	until [ -n "$(ss -N far -Hltn "sport = $port")" ]; do sleep 0.5; done
done
iperf3 --client 192.0.2.2 --port 5201 --time 1000 >/dev/null 2>&1 &
iperf3 --client 192.0.2.2 --port 5202 --time 1000 --parallel 4 >/dev/null 2>&1 &

# The bytes that have arrived for heavy and for light.
received() {
	ss -N far -HOtin | awk 'match($0, /bytes_received:[0-9]+/) {
		sum[$0 ~ /:5202 /] += substr($0, RSTART + 15, RLENGTH - 15) } END { print sum[0], sum[1] }'
}

# share NAME PERCENT: heavy's part of what arrives, within 3 points.
share() {
	local heavy light heavy_now light_now part
	sleep 5
	read -r heavy light < <(received)
	sleep 10
	read -r heavy_now light_now < <(received)
	part=$((1000 * (heavy_now - heavy) / (heavy_now - heavy + light_now - light)))
	((part >= 10 * ($2 - 3) && part <= 10 * ($2 + 3)))
	report "$1: $((part / 10)).$((part % 10))%, wanted $2" $?
}

share "heavy has its share" 75
expect "doctor finds no problem" 0 '0 problems' weir doctor
# shellcheck disable=SC2317 # expect calls it
metrics() {
	{ printf 'GET /metrics HTTP/1.0\r\n\r\n' >&3 && cat <&3; } 3<>"/dev/tcp/127.0.0.1/$1"
}
expect "the metrics are served" 0 'weir_policy_in_effect 1*service="heavy"' metrics 9935

# With both names, mount does not repeat the options that 9p shows but cannot read.
must mount -o remount,rw host /
sed -i 's/weight = 3/wieght = 1/' /etc/weir/policy.toml
expect "a reload of a bad file fails" 1 '' systemctl reload weir
sed -i 's/wieght/weight/' /etc/weir/policy.toml
must systemctl reload weir
share "a reload changes the shares" 50

units=(weir weir-metrics)
if command -v weird >/dev/null; then
	units+=(weird-agent weird-allocator)
	expect "the agent has an allocator's answer" 0 'weird_agent_served 1' metrics 9936
fi
run systemctl show --value -p SubState,NRestarts "${units[@]}"
[ "$(grep . <<<"$out" | sort -u | xargs)" = '0 running' ]
report "every unit still runs: ${units[*]}" $? "$out $(journalctl -q -n 40 -u 'weir*')"

if [ -e /root/remove ]; then
	must dpkg --remove weir
	expect "removing the package takes the policy away" 0 'qdisc noqueue' tc qdisc show dev swp1
fi
finish
