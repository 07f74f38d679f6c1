#!/usr/bin/env python3
# SPDX-License-Identifier: MIT
"""Test the dissector with tshark, on requests and rate reports written from the format in
<linux/weir_wire.h>. Prints TAP.
"""
import struct
import sys

sys.dont_write_bytecode = True
from dissect import check, results, tshark  # noqa: E402

PCAP_HEADER = struct.pack(">IHHQII", 0xA1B2C3D4, 2, 4, 0, 65535, 1)
PORT, REQUEST, SIGNED = 8936, 1, 2
SIGNATURE = bytes(range(0xA0, 0xA8))
COMMON = {"version": 1, "period": 300, "service": "0xf1020304", "nonce": "0xf102030405060708"}
COUNT = {"meter": "0xe112131415161718", "age": 2**40 + 1, "bytes": 2**63 + 2}
ASKS, TELLS = {**COMMON, "request": 1, "signed": 0}, {**COMMON, **COUNT, "request": 0, "signed": 0}
SIGNS = {"signed": 1, "authenticator": SIGNATURE.hex()}
PROBLEMS = ["short", "long", "bad_period", "other_version"]


def message(flags, version=1, period=COMMON["period"], more=0):
    count = [0 if flags & REQUEST else int(str(value), 0) for value in COUNT.values()]
    return struct.pack(">BBHI4Q", version, flags, period, int(COMMON["service"], 16),
                       int(COMMON["nonce"], 16), *count) + bytes(more) + SIGNATURE


def frame(payload, ipv6=False, port=PORT):
    udp = struct.pack(">HHH2x", port, port, 8 + len(payload)) + payload
    if ipv6:
        ends = bytes.fromhex("20010db8" + "00" * 11 + "01" + "20010db8" + "00" * 11 + "02")
        ip = struct.pack(">HHHIHBB", 0x8100, 7, 0x86DD, 0x6C000000, len(udp), 17, 64)
    else:
        ends = bytes([192, 0, 2, 1, 192, 0, 2, 2])
        ip = struct.pack(">HBBH4xBB2x", 0x0800, 0x45, 0xC0, 20 + len(udp), 64, 17)
    return bytes.fromhex("020000000002 020000000001") + ip + ends + udp


def main():
    good = message(0)
    whole = {
        "a request": (frame(message(REQUEST)), ASKS),
        "a report": (frame(good), TELLS),
        "a report over IPv6, in a VLAN": (frame(good, ipv6=True), TELLS),
        "a signed request": (frame(message(REQUEST | SIGNED)), {**ASKS, **SIGNS}),
        "a later release's longest": (frame(message(0x80 | SIGNED, more=80)), {**TELLS, **SIGNS}),
        "control: another port": (frame(good, port=PORT + 1), {}),
    }
    damaged = {
        "short": [good[:n] for n in range(1, len(good))],
        "long": [message(0, more=81)],
        "bad_period": [message(0, period=0), message(REQUEST, period=1001)],
        "other_version": [message(0, version=0), message(0, version=2)[:1]],
    }
    names = [f"weir_report.{name}" for name in [*TELLS, "authenticator", *PROBLEMS]]
    frames = [each for each, _ in whole.values()]
    frames += [frame(each) for messages in damaged.values() for each in messages]
    found = iter([{name.removeprefix("weir_report."): value for name, value in each.items()}
                  for each in tshark(PCAP_HEADER, frames, names + ["_ws.lua.error"])])

    for (name, (_, wanted)), got in zip(whole.items(), found):
        # Later releases of tshark print a flag as a word.
        got = {key: {"True": "1", "False": "0"}.get(value, value) for key, value in got.items()}
        check(f"{name}: fields as written", got.items() ^ {(k, str(v)) for k, v in wanted.items()})
    for problem, messages in damaged.items():
        check(f"weir_report.{problem}", [(m.hex(), got) for m, got in zip(messages, found)
                                         if got.keys() - TELLS.keys() != {problem}])
    print(f"1..{len(results)}")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
