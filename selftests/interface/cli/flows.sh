#!/bin/bash
# SPDX-License-Identifier: MIT
#
# `weir flows` and the tenants of `weir show`, with 8 Mbit/s of UDP from each
# of two addresses.
#
#   host                       this namespace
#   192.0.2.1 (acme)  eth0 --- in - bridge - out  4 Mbit/s, to 192.0.2.9
#   192.0.2.2         react                  notify
# shellcheck source=selftests/interface/cli/lib.sh
. "$(dirname "$0")/lib.sh"

host_and_switch
policy '[service.bulk]' 'id = 0x10' 'match = [{ dport = 9 }]' \
	'[tenant.acme]' 'weight = 3' 'match = [{ src = "192.0.2.1" }]' \
	'[port.out]' 'hosts = "switch"' 'bandwidth = "4mbit"' 'notify = true' \
	'[port.eth0]' 'hosts = "host"' 'bandwidth = "100mbit"' 'react = true'
must weir apply p.toml --host switch
must "${host[@]}" weir apply p.toml --host host
expect "no limiter before the traffic" 0 'No flow is limited' "${host[@]}" weir flows

start "${host[@]}" "$send" 1000 192.0.2.1:9 192.0.2.2:9

eventually "flows has a limiter for each source, and its cause" '.limiters | map(.src) ==
	["192.0.2.1", "192.0.2.2"] and .[0].rate_bps > 2 * .[1].rate_bps and all(.device == "eth0"
	and .service == "bulk" and .dst == "192.0.2.9" and .rate_bps < 8e6 and .target_rate_bps > 0
	and .messages > 0 and .backlog_bytes > 0 and .stage != "unknown"
	and (.cause | [.port_mac, .service_id, .from]) == ["02:00:00:00:00:aa", 16, null])' \
	"${host[@]}" weir flows --json
expect "flows as text" 0 'eth0 * bulk * 192.0.2.1 * 192.0.2.9 *bit*port 02:00:00:00:00:aa service 0x10' \
	"${host[@]}" weir flows eth0
json "the host counts messages and limiters" '.ports[0] | .stats.messages_received > 0
	and .stats.limiters == 2 and .services[0].stats.limited_bytes > 0' "${host[@]}" weir --json
must "${host[@]}" weir port add lo react
json "flows of another device" '. == {limiters: [], connections: [], streams: []}' \
	"${host[@]}" weir flows lo --json
expect "flows of a missing device" 1 'there is no device' weir flows nowhere

eventually "show has each tenant's rate, share and messages" '.ports[0] | .stats.messages_sent > 0
	and (.services[0] | .stats.messages > 0 and (.tenants |
	map([.name, .src, .weight]) == [["acme", null, 3], [null, "192.0.2.2", 1]]
	and (.[0].fair_share_bps / .[1].fair_share_bps - 3 | fabs) < 0.3
	and (map(.rate_bps) | add / 4e6 - 1 | fabs) < 0.25
	and all(.messages > 0 and .policed == false)))' weir --json
expect "show's tenants as text" 0 'FAIR SHARE*bulk * acme * 3 *bit*bulk * 192.0.2.2 * 1 ' weir show out

unprivileged=(setpriv --bounding-set=-all --inh-caps=-all)
expect "without privilege, show says what it left out" 0 'port out*bulk*left out*CAP_NET_ADMIN' \
	"${unprivileged[@]}" weir show
json "without privilege, JSON says what it left out" '(.left_out | length) == 1 and .ports[0].services[0].tenants == null' \
	"${unprivileged[@]}" weir --json
expect "flows needs privilege" 1 'CAP_NET_ADMIN' "${unprivileged[@]}" weir flows

# A bridge needs no address for this: it uses the sampled packet's destination as the CNM's source.
must weir port change out notify transport udp
eventually "a message in UDP has its source" '.limiters | any(.cause.from == "192.0.2.9")' \
	"${host[@]}" weir flows --json

must "${host[@]}" weir port change eth0 noreact
eventually "a tenant that ignores messages is policed, and its drops are in the sums" '.ports[0] |
	.stats.drops == ([.services[].stats.drops] | add) and (.services[0] |
	.stats.drops_unfair > 0 and any(.tenants[]; .policed and .drops > 0))' weir --json
finish
