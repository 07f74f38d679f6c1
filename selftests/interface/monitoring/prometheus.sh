#!/bin/bash
# SPDX-License-Identifier: MIT
#
# A real Prometheus scrapes `weir metrics`, and runs the dashboard's queries and the alerts'.
#
#   192.0.2.1 (acme)  eth0 --- in - bridge - out  500 kbit/s, notify
# shellcheck source=selftests/interface/cli/lib.sh
. "$(dirname "$0")/../cli/lib.sh"
shipped=$top/userspace/monitoring

must ip link set lo up
host_and_switch
policy '[service.a]' 'match = [{ dport = 1 }]' '[tenant.acme]' 'match = [{ src = "192.0.2.1" }]' \
	'[edge.in]' 'wvcc = true' \
	'[port.out]' 'bandwidth = "500kbit"' 'notify = true' \
	'[port.in]' 'react = true'
must weir apply p.toml
for name in "a\"<b>\\" $'e\e[2J' '网卡' $'latin\xe9'; do
	must ip link add "$name" type dummy
	must weir port add "$name"
done
must ip addr add 192.0.2.3/24 dev switch
start busybox httpd -f -p 192.0.2.3:80
expect "the tenant sends some TCP" 0 '' "${host[@]}" curl -qsS --noproxy '*' -m 30 --retry 5 \
	--retry-connrefused -o /dev/null http://192.0.2.3/
start "${host[@]}" "$send" 100 192.0.2.1:1
start weir metrics --listen 127.0.0.1:9935 --policy p.toml >/dev/null

cat >prometheus.yml <<END
global: {scrape_interval: 1s, evaluation_interval: 1s}
rule_files: [$shipped/alerts.yml]
scrape_configs: [{job_name: weir, static_configs: [{targets: ["127.0.0.1:9935"]}]}]
END
start prometheus --config.file=prometheus.yml --storage.tsdb.path=data --log.level=error \
	--web.listen-address=127.0.0.1:9090
sleep 15

get() { curl -qsS --noproxy '*' -m 30 "$@"; }
# shellcheck disable=SC2317 # json calls it
query() { get -G --data-urlencode "query=$1" http://127.0.0.1:9090/api/v1/query; }

get http://127.0.0.1:9935/metrics >served
expect "promtool accepts what is served" 0 '' promtool check metrics <served
expect "a port that is taken" 1 'cannot serve HTTP' weir metrics --listen 127.0.0.1:9935
json "Prometheus has the port's rate" '.data.result[0].value[1] | tonumber / 5e5 - 1 | fabs < 0.05' \
	query '8 * rate(weir_port_bytes_total{device="out"}[5s])'
json "odd names stay text" '[.data.result[].metric.device] | sort ==
	["\"e\\x1b[2J\"", "\"latin\\xe9\"", "a\"<b>\\", "in", "out", "网卡"]' query weir_port_buffer_bytes

# shellcheck disable=SC2016 # Grafana's variables
while read -r expression; do
	json "the dashboard's ${expression:0:50}" '.data.result | length > 0' query "$expression"
done < <(jq -r '.panels[].targets[].expr' "$shipped/dashboard.json" |
	sed 's/$instance\|$device/.*/g; s/$__rate_interval/10s/')

expect "the alerts use only metrics that exist" 1 '' \
	grep -vxFf <(grep -o '^weir_[a-z_]*' served) <(grep -o 'weir_[a-z_]*' "$shipped/alerts.yml")
get http://127.0.0.1:9090/api/v1/rules | jq -c '[.data.groups[0].rules[] | {name, state, health}]' >rules
json "all alert rules run, and those that should are pending" 'all(.health == "ok")
	and map(select(.state != "inactive").name) ==
	["WeirPolicyNotInEffect", "WeirServiceDropping", "WeirSendersIgnoreMessages"]' cat rules
finish
