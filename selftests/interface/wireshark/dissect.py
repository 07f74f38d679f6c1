#!/usr/bin/env python3
# SPDX-License-Identifier: MIT
"""Test the dissector with tshark, on the capture of the scenario cnm-capture. Prints TAP.

    dissect.py CAPTURE
"""
import ipaddress
import pathlib
import struct
import subprocess
import sys

DISSECTOR = pathlib.Path(__file__).resolve().parents[3] / "userspace/wireshark/weir.lua"
PROBLEMS = ["weir.short", "weir.long_sample", "weir.other_version"]
results = []


def check(name, wrong):
    results.append(not wrong)
    print("not ok" if wrong else "ok", len(results), "-", name)
    if wrong:
        print("#", str(wrong)[:1000])


def frames_of(capture):
    at = 24
    while at < len(capture):
        (size,) = struct.unpack_from(">I", capture, at + 8)
        yield capture[at + 16 : at + 16 + size]
        at += 16 + size


def tshark(header, frames, fields):
    """For each frame, those of the fields that it has."""
    capture = header + b"".join(struct.pack(">QII", 0, len(f), len(f)) + f for f in frames)
    command = ["tshark", "-n", "-r", "-", "-X", f"lua_script:{DISSECTOR}", "-T", "fields",
               "-o", "ip.check_checksum:TRUE", "-o", "udp.check_checksum:TRUE"]
    done = subprocess.run(command + [f"-e{name}" for name in fields], input=capture,
                          capture_output=True, check=False)
    lines = done.stdout.decode().splitlines()
    if done.returncode or len(lines) != len(frames):
        sys.exit(f"Bail out! tshark: {done.stderr.decode()}")
    return [{k: v for k, v in zip(fields, line.split("\t")) if v} for line in lines]


def unwrap(frame):
    """The fields of what carries a message, and the message."""
    fields, at = {}, 12
    while True:
        kind, value = struct.unpack_from(">HH", frame, at)
        if kind == 0x8100:
            fields["vlan.id"] = value & 0xFFF
        elif kind == 0x22E9:
            fields["cntag.flow"] = f"{value:#06x}"
        else:
            break
        at += 4
    if kind == 0x22E7:
        return fields, frame[at + 2 :]
    fields["udp.checksum.status"] = 1
    fields["ip.checksum.status" if kind == 0x0800 else "ipv6.nxt"] = 1 if kind == 0x0800 else 17
    return fields, frame[at + 2 + (28 if kind == 0x0800 else 48) :]


def sample_fields(sample):
    ip = sample[2:]
    if sample[:2] == b"\x08\x00":
        fields = {"src": ip[12:16], "dst": ip[16:20]}
        length, hops, proto, ports = int.from_bytes(ip[2:4], "big"), ip[8], ip[9], 20
    else:
        fields = {"src6": ip[8:24], "dst6": ip[24:40]}
        length, hops, proto, ports = int.from_bytes(ip[4:6], "big") + 40, ip[7], ip[6], 40
    fields = {name: ipaddress.ip_address(value) for name, value in fields.items()}
    if proto in (6, 17):
        fields["sport"], fields["dport"] = struct.unpack_from(">HH", ip, ports)
    fields.update(type="0x" + sample[:2].hex(), length=length, hops=hops, proto=proto)
    return {f"sample.{name}": value for name, value in fields.items()}


def on_the_wire(frame):
    carrier, message = unwrap(frame)
    first, mac, service, offset, growth, priority, dst, length = struct.unpack_from(
        ">H6sHhhH6sH", message)
    sample, trailer = message[24 : 24 + length], message[24 + length :]
    fields = {"version": first >> 12, "fb": first & 63, "point.mac": mac.hex(":"),
              "point.service": f"{service:#06x}", "offset": offset * 64, "growth": growth * 64,
              "priority": priority >> 13, "dst_mac": dst.hex(":"), "length": length,
              **sample_fields(sample)}
    if trailer:
        version, flags, serial, rate, signature = struct.unpack(">4xBB2xIQ8s", trailer)
        fields["trailer.version"] = version
        if flags & 1:
            fields["trailer.rate"] = rate
        if flags & 2:
            fields.update({"trailer.serial": serial, "trailer.authenticator": signature.hex()})
    carrier.update({f"weir.{name}": value for name, value in fields.items()})
    return {name: str(value) for name, value in carrier.items()}


def test_capture(header, frames):
    wanted = [on_the_wire(frame) for frame in frames]
    names = sorted(set().union(*wanted)) + ["_ws.expert", "_ws.malformed"]
    pairs = list(zip(wanted, tshark(header, frames, names)))
    kinds = {
        "Ethernet": lambda f: "udp.checksum.status" not in f and "vlan.id" not in f,
        "VLAN": lambda f: "vlan.id" in f and "cntag.flow" not in f,
        "CN-TAG": lambda f: "cntag.flow" in f,
        "UDP over IPv4": lambda f: "ip.checksum.status" in f,
        "UDP over IPv6": lambda f: "ipv6.nxt" in f,
        "a fair rate": lambda f: "weir.trailer.rate" in f,
        "signed": lambda f: "weir.trailer.serial" in f,
    }
    for name, is_one in kinds.items():
        some = [pair for pair in pairs if is_one(pair[0])]
        check(f"{name}: fields as on the wire, valid checksums, no complaint",
              [a.items() ^ b.items() for a, b in some if a != b] if some else "none was captured")


def test_damage(header, frames):
    good = next(m for _, m in map(unwrap, frames) if len(m) == 24 + 64 + 28)

    def changed(at, value):
        return good[:at] + bytes([value]) + good[at + 1 :]

    cases = {
        "control: whole": ([good, good[:88], good + bytes(9)], []),
        "cut anywhere": ([good[:n] for n in [*range(1, 88), *range(92, 116)]], ["weir.short"]),
        "another version": ([changed(0, 0x10), changed(92, 2)], ["weir.other_version"]),
        "a long sample": ([changed(23, 65)], ["weir.long_sample"]),
        "a sample of any length": ([changed(23, n)[: 24 + n] for n in range(65)], []),
    }
    ethernet = frames[0][:12] + b"\x22\xe7"
    found = iter(tshark(header, [ethernet + m for ms, _ in cases.values() for m in ms],
                        PROBLEMS + ["_ws.lua.error"]))
    for name, (messages, problems) in cases.items():
        check(f"{name}: {problems[0] if problems else 'no complaint'}",
              [(m.hex(), got) for m, got in zip(messages, found) if list(got) != problems])


def main():
    capture = pathlib.Path(sys.argv[1]).read_bytes()
    frames = list(frames_of(capture))
    test_capture(capture[:24], frames)
    test_damage(capture[:24], frames)
    print(f"1..{len(results)}")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
