#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Edges: in a file, with `weir edge`, and their connections in `weir flows`.
# shellcheck source=selftests/interface/cli/lib.sh
. "$(dirname "$0")/lib.sh"

covered='.edges | map([.device, (.devices | map(.device))])'

must ip -batch - <<END
link add eth0 type dummy
link property add dev eth0 altname uplink
link add vnet0 type dummy
link add spare type dummy
END
policy '[service.web]' 'dscp = 10' '[tenant.acme]' 'weight = 3' 'match = [{ src = "192.0.2.1" }]' \
	'[edge."vnet*"]' 'service = "web"' 'tenant = "acme"' 'wvcc = true' \
	'[edge.uplink]' 'faces = "network"' 'wvcc = "flow"' 'untracked = "pass"' 'law = "acdc"' \
	'max_connections = 16' '[edge.elsewhere]' 'hosts = "other"'
expect "check needs no device" 0 'ok: *3 edges' weir check p.toml
expect "apply adds this host's edges" 0 '4 added' weir apply p.toml
expect "a second apply changes nothing" 0 'nothing to change' weir apply p.toml
json "the kernel has every key, and the altname's device" '.edges | map(del(.devices)) == [
	{device: "eth0", faces: "network", service: null, tenant: null, wvcc: "flow",
	 untracked: "pass", law: "acdc", max_connections: 16, max_streams: 16384, throttle: null},
	{device: "vnet*", faces: "guest", service: "web", tenant: "acme", wvcc: "tenant",
	 untracked: "limit", law: "wvcc", max_connections: 131072, max_streams: 16384,
	 throttle: null}]' weir --json
remember
expect "applying the export changes nothing" 0 'nothing to change' weir apply - <<<"$remembered"

refuse "a missing device" 1 'p.toml:16: there is no device' weir apply p.toml --host other
refuse "a bad value" 2 'wvcc: *did you mean "flow"' weir edge change eth0 wvcc flw
refuse "a bad pattern" 2 'never closed' weir edge add 'tap[0'
refuse "a missing tenant" 2 'does not exist' weir edge add spare tenant globex
refuse "an edge twice" 1 'already exists' weir edge add uplink
refuse "deleting a service that an edge names" 1 'edge "vnet?" names service' weir service del web

must ip -batch - <<END
link add vnet1 type dummy
link set spare name vnet2
link set vnet0 name spare
END
json "a pattern follows devices that appear or are renamed" \
	"$covered"' == [["eth0", ["eth0"]], ["vnet*", ["vnet2", "vnet1"]]]' weir edge show --json
must weir edge add vnet1 law acdc
json "a name beats a pattern" "$covered"' == [["vnet1", ["vnet1"]]]' weir edge show vnet1 --json
expect "show of a device has its edge" 0 'edge vnet? faces guest service web*device vnet2*spoofed 0' \
	weir show vnet2
must ip link del vnet1
must weir service change web id 0x20
json "other edits keep edges, also one whose device is gone" \
	'.edges | map([.device, .service]) == [["eth0", null], ["vnet1", null], ["vnet*", "web"]]' \
	weir edge --json
expect "an edge whose device is gone can be deleted" 0 '1 removed' weir edge del vnet1
expect "a dry run of a change" 0 '- edge vnet? *+ edge vnet? service web wvcc flow' \
	weir edge change 'vnet*' tenant none wvcc flow --dry-run

# A guest sends a SYN that nobody answers, and a segment of an older, signed connection.
must ip link add vnet5 up type veth peer name guest
must ip link set guest up
must python3 -BS - <<'END'
import socket, struct

def checksum(data):
    return struct.pack("!H", -sum(struct.unpack(f"!{len(data) // 2}H", data)) % 0xFFFF)

ends = bytes([192, 0, 2, 1, 192, 0, 2, 9])
with socket.socket(socket.AF_PACKET, socket.SOCK_RAW) as wire:
    for port, flags, options in (1000, 0x02, b""), (1001, 0x10, bytes([1, 1, 19, 18]) + bytes(16)):
        size = 20 + len(options) + (10 if options else 0)
        tcp = struct.pack("!HHIIBBH4x", port, 80, 1, 0, (20 + len(options)) << 2, flags, 1000)
        tcp = (tcp + options).ljust(size, b"x")
        tcp = tcp[:16] + checksum(ends + struct.pack("!HH", 6, size) + tcp) + tcp[18:]
        ip = struct.pack("!BxH4xBB", 0x45, 20 + size, 64, 6)
        frame = bytes.fromhex("020000000009 020000000001 0800") + ip + checksum(ip + ends) + ends
        wire.sendto(frame + tcp, ("guest", 0))
END
json "flows has each connection" '.connections | map([.sport, .state, .reason != null]) ==
	[[1000, "handshake", false], [1001, "signed", true]] and all([.device, .src, .dst, .dport,
	.tenant] == ["vnet5", "192.0.2.1", "192.0.2.9", 80, "acme"])' weir flows --json
expect "flows as text, with the reason" 0 '192.0.2.1:1001 * 192.0.2.9:80 * acme *signed: left alone' \
	weir flows vnet5
json "flows of another edge" '.connections == []' weir flows eth0 --json
json "the counters need no privilege" '.edges[0].devices[0].stats | .connections == 2 and .stamped == 2' \
	setpriv --bounding-set=-all --inh-caps=-all weir edge show vnet5 --json

must weir reset
expect "reset removes edges" 0 'There is no edge' weir edge show
finish
