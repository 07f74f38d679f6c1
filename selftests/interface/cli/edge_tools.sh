#!/bin/bash
# SPDX-License-Identifier: MIT
#
# iperf3 and curl through two edges, and a paired connection in `weir flows`.
#
#   a (acme)                    this namespace                        b
#   192.0.2.1  eth0 --- vneta - bra - narrow --- far - brb - vnetb --- eth0  192.0.2.2
#                                     100 Mbit/s, marks; 1 ms back
# shellcheck source=selftests/interface/cli/lib.sh
. "$(dirname "$0")/lib.sh"

a=(nsenter --net="$PWD/a") b=(nsenter --net="$PWD/b")

must ip -batch - <<END
link add bra up type bridge
link add brb up type bridge
link add narrow up master bra type veth peer name far
link set far up master brb
END
for guest in a:1 b:2; do
	name=${guest%:*}
	namespace "$name"
	must ip link add "vnet$name" up master "br$name" type veth peer name eth0 netns "$PWD/$name"
	must nsenter --net="$name" ip -batch - <<-END
		link set eth0 up gso_max_segs 1
		addr add 192.0.2.${guest#*:}/24 dev eth0
	END
done
must tc qdisc add dev far root netem delay 1ms
policy '[tenant.acme]' 'weight = 3' 'match = [{ src = "192.0.2.1" }]' \
	'[port.narrow]' 'bandwidth = "100mbit"' 'ecn = "6kb"' '[edge."vnet*"]' 'wvcc = "flow"'
must weir apply p.toml

# serve PORT COMMAND...
serve() {
	start "${b[@]}" "${@:2}" >/dev/null 2>&1
	for _ in {1..100}; do
		[ -z "$("${b[@]}" ss -Hltn "sport = $1")" ] || return
		sleep 0.1
	done
}

serve 5201 iperf3 --server --one-off
"${a[@]}" iperf3 --client 192.0.2.2 --cport 4000 --time 2 --json >iperf.json &
client=$!
eventually "flows has a paired connection's weight, window, alpha and round trip" '.connections |
	any(.sport == 4000 and .state == "paired" and .reason == null and .tenant == "acme"
	and .weight == 3 and .window_bytes > 2000 and .alpha > 0 and .alpha <= 1
	and .rtt_ns > 1e5 and .rtt_ns < 1e8 and .rate_bps == null and .drops == 0)' weir flows vneta --json
# shellcheck disable=SC2016 # jq's variable
json "top has the tenant's rate" '.edges | map({(.device): .}) | add | .vneta.rate_bps as $all |
	.vneta.tenants[0] | .name == "acme" and .weight == 3 and .rate_bps == $all
	and (.rate_bps / 956e5 - 1 | fabs) < 0.1 and .marked_bps > 0' weir top --json --interval 300ms
expect "top draws the tenant's bar" 0 $'edge vneta *mbit*\n  acme * 3 *mbit * ####' weir top vneta --interval 100ms
expect "flows as text" 0 '192.0.2.1:4000 * 192.0.2.2:5201 * acme * 3 *paired' weir flows vneta
wait $client
json "iperf3 fills the port, and loses nothing" '.end | .sum_received.bits_per_second > 8e7
	and .sum_sent.retransmits == 0' cat iperf.json
json "its marks were seen at one edge and returned to the other" '.edges[0].devices |
	map({(.device): .stats}) | add | .vnetb.marks_seen_bytes > 0 and .vneta.marks_returned_bytes > 0
	and .vneta.windows_lowered > 0' weir edge show --json

head -c 2000000 /dev/urandom >file
serve 80 busybox httpd -f
expect "curl fetches a file" 0 '' "${a[@]}" curl -qsS --noproxy '*' -m 30 -o copy http://192.0.2.2/file
expect "the fetched file is intact" 0 '' cmp file copy
json "curl's connection is paired" '.connections | any(.sport == 80 and .state == "paired")' \
	weir flows vnetb --json
json "its bytes are counted, with the HTTP header" '.edges[0].devices[0].tenants[0] |
	.name == null and .acked_bytes > 2000000 and .acked_bytes < 2001000' weir edge show vnetb --json
expect "metrics have the tenant's bytes" 0 'weir_edge_tenant_acked_bytes_total{device="vneta",tenant="acme"} 2' \
	weir metrics
expect "tenants' counters need privilege" 0 'need CAP_NET_ADMIN' \
	setpriv --bounding-set=-all --inh-caps=-all weir edge show
finish
