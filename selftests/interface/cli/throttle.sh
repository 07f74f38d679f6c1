#!/bin/bash
# SPDX-License-Identifier: MIT
#
# An edge's throttle: in a file, with `weir edge`, and in `weir flows`, with
# 16 Mbit/s of UDP into a port of 8 Mbit/s.
#
#   this namespace                       far
#   192.0.2.1  edge - port  eth0 ------- eth0  edge  192.0.2.9
# shellcheck source=selftests/interface/cli/lib.sh
. "$(dirname "$0")/lib.sh"

namespace net
far=(nsenter --net="$PWD/net")

must ip -batch - <<END
link add eth0 up type veth peer name eth0 address 02:00:00:00:00:09 netns $PWD/net
addr add 192.0.2.1/24 dev eth0
neigh add 192.0.2.9 lladdr 02:00:00:00:00:09 dev eth0
END
must "${far[@]}" ip link set eth0 up
must "${far[@]}" ip addr add 192.0.2.9/24 dev eth0
policy '[service.bulk]' 'match = [{ dport = 9 }]' \
	'[port.eth0]' 'bandwidth = "8mbit"' 'limit = "20kb"' \
	'[edge.eth0]' 'faces = "network"' 'throttle = true' \
	'[edge."tap*"]' 'throttle = "netshare"' \
	'[edge."vm*"]' 'max_streams = 16' '[edge."vm*".throttle]' 'period = "20ms"' 'headroom = 0.1' \
	'growth = "1/2"' 'tolerance = 0' 'step = 0' 'min_rate = "2mbit"' 'lapse_periods = 5'
must weir apply p.toml
expect "a second apply changes nothing" 0 'nothing to change' weir apply p.toml
json "the kernel has what was given, and no more" '.edges | all(.wvcc == "off") and
	map([.max_streams, (.throttle | del(.[] | nulls))]) == [[16384, {preset: "default"}],
	[16384, {preset: "netshare"}], [16, {preset: "default", period_ns: 2e7, headroom: 0.1,
	growth: 0.5, tolerance: 0, step_bps: 0, min_rate_bps: 2e6, lapse_periods: 5}]]' weir --json
remember
expect "applying the export changes nothing" 0 'nothing to change' weir apply - <<<"$remembered"
refuse "a bad value" 2 'period: *out of range' weir edge change eth0 throttle period 2s
must weir edge change 'vm*' throttle netshare period auto step 3mbit max_streams auto
expect "a change keeps what it does not name" 0 \
	'max_streams 16384 throttle preset netshare headroom 0.1 growth 0.5 tolerance 0 step 3mbit min' \
	weir edge show 'vm*'
must weir edge change 'vm*' nothrottle
json "nothrottle turns the throttle off" '.edges[0] | has("throttle") and .throttle == null' weir edge show 'vm*' --json

python3 -BS - <<'END' &
import socket, time

udp = socket.socket(type=socket.SOCK_DGRAM)
udp.setsockopt(socket.SOL_SOCKET, 32, 1 << 24)  # SO_SNDBUFFORCE: a backlog must not pace it
due = time.monotonic()
while True:
    for _ in range(8):
        udp.sendto(bytes(1250 - 42), ("192.0.2.9", 9))
    due += 0.005
    time.sleep(max(0, due - time.monotonic()))
END
started+=($!)

eventually "with no far edge, a stream is not held" '.streams | length == 1 and (.[0] |
	[.device, .service, .src, .dst, .vlan, .tcp, .state] ==
	["eth0", "bulk", "192.0.2.1", "192.0.2.9", null, false, "unheard"] and .age_ns > 3e8 and
	.offered_bytes > 0 and .sent_bytes == .offered_bytes and .delivered_bps == null and
	.allowed_bps == null)' weir flows --json
must "${far[@]}" weir apply p.toml
eventually "with a far edge, flows has its three rates" '.streams[0] | .state == "held" and
	.offered_bps > 14e6 and .offered_bps < 18e6 and .delivered_bps > 7e6 and .delivered_bps < 9e6
	and .allowed_bps > .delivered_bps and .allowed_bps < 11e6 and .allocated_bps == null and
	.drops > 0 and .backlog_bytes > 0 and .held_ns > 0 and .sent_bytes < .offered_bytes' \
	weir flows --json
expect "flows as text, with the reason" 0 \
	'OFFERED*eth0 * bulk * 192.0.2.1 * 192.0.2.9 *mbit *mbit *mbit * - * held: ' weir flows eth0
must ip link add tap0 type dummy
json "flows of another device" '.streams == []' weir flows tap0 --json
json "the sending edge's counters" '.edges[0].devices[0].stats | .streams == 1 and .meters == 0
	and .held > 0 and .drops_rate > 0 and .requests_sent > 0 and .reports_heard > 0 and
	.reports_sent == 0' weir edge show eth0 --json
expect "the receiving edge's counters, as text" 0 'from the guest 0, to the guest 1,*requested 0, sent [1-9]' \
	"${far[@]}" weir edge show eth0
finish
