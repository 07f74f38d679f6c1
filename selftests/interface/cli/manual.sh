#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Runs the fenced examples of the manual's task pages, and sends traffic through what they set up.
# `manual.sh nat` runs the container host's behind masquerading, which only stock kernels have.
#
#   192.0.2.1, .17  eth0 --- IN   this namespace routes   OUT, to 192.0.2.9
# shellcheck source=selftests/interface/cli/lib.sh
. "$(dirname "$0")/lib.sh"

namespace host
host=(nsenter --net="$PWD/host")
echo 1 >/proc/sys/net/ipv4/ip_forward

# page NAME IN OUT
page() {
	page=$1 ends=("$2" "$3")
	must ip -batch - <<-END
		link add $2 up address 02:00:00:00:00:09 type veth peer name eth0 netns $PWD/host
		link add $3 up type dummy
		addr add 192.0.2.254/24 dev $2
		route add 192.0.2.9 dev $3
	END
	must "${host[@]}" ip -batch - <<-END
		link set eth0 up
		addr add 192.0.2.1/24 dev eth0
		addr add 192.0.2.17/24 dev eth0
		neigh add 192.0.2.9 lladdr 02:00:00:00:00:09 dev eth0
	END
	awk '/^```toml/ { print "cat >policy.toml <<\"END\""; end = "END"; inside = 1; next }
		/^```sh/ { end = ""; inside = 1; next }
		/^```/ && inside { print end; inside = 0 }
		inside' "$top/Documentation/guides/$page.md" >examples.sh
	expect "$page: the examples run" 0 ' added' bash -e examples.sh
}

# divides PORT RATIO SERVICE FLOW SERVICE FLOW: checks the ratio of two services' rates. The port is
# slowed down first, since a guest cannot fill it.
divides() {
	must weir port change "$1" bandwidth 500kbit
	start "${host[@]}" "$send" 80 "$4" "$6"
	sleep 2
	json "$page: $3 gets $2 times the rate of $5" ".ports[0].services | map({(.name): .rate_bps})
		| add | .$3 / .$5 / $2 - 1 | fabs < 0.1" weir top "$1" --json --interval 3s
	stop
}

next_page() {
	must weir reset
	must ip -batch - <<<"link del ${ends[0]}"$'\n'"link del ${ends[1]}"
}

if [ "${1-}" = nat ]; then
	page containers veth0 eth0
	must ip addr add 198.51.100.1/32 dev eth0
	must nft 'table ip t { chain c { type nat hook postrouting priority srcnat; masquerade; }; }'
	start "${host[@]}" "$send" 20 192.0.2.1:9 192.0.2.17:9
	busy='[.ports[0].services[] | select(.rate_bps > 20000) | .name] | sort'
	eventually "containers: behind NAT, each network has its service" \
		"$busy"' == ["batch", "web"]' weir top eth0 --json --interval 1s
	must weir edge del 'veth*'
	eventually "control: without the edge, neither has" \
		"$busy"' == ["default"]' weir top eth0 --json --interval 1s
	finish
fi

page quick-start in eth0
divides eth0 4 search 192.0.2.1:9200 backup 192.0.2.1:873
next_page

page router lan0 wan0
divides wan0 3 production 192.0.2.1:9 lab 192.0.2.17:9
next_page

page containers veth0 eth0
# Only what the edge has stamped gets to the port.
must tc qdisc add dev eth0 clsact
must tc filter add dev eth0 egress protocol ip u32 match ip dsfield 0 0xfc action drop
divides eth0 4 web 192.0.2.1:9 batch 192.0.2.17:9
next_page

page htb in eth0
divides eth0 2 search 192.0.2.1:9200 backup 192.0.2.1:8873
next_page

page hypervisor vnet0 eth0
start busybox httpd -f
sleep 1
start "${host[@]}" bash -c 'exec 3<>/dev/tcp/192.0.2.254/80 && exec sleep 100'
eventually "hypervisor: a guest's connection has its tenant's weight" \
	'.connections[0] | .device == "vnet0" and .tenant == "acme" and .weight == 3' weir flows --json
next_page

page ingress eth0 out
divides ifb0 4 search 192.0.2.1:9200 backup 192.0.2.1:873
finish
