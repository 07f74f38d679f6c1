#!/usr/bin/env python3
# SPDX-License-Identifier: MIT
"""Have tshark judge the capture of the scenario edge-capture. Prints TAP.

    edge.py CAPTURE
"""
import pathlib
import subprocess
import sys

FIELDS = ["ip.checksum.status", "tcp.checksum.status", "tcp.urgent_pointer", "_ws.malformed"]
GOOD = "1"
FIRST_FRAME = 24 + 16


def tshark(capture):
    command = ["tshark", "-n", "-r", "-", "-T", "fields", "-d", "tcp.port==1-65535,data",
               "-o", "ip.check_checksum:TRUE", "-o", "tcp.check_checksum:TRUE"]
    done = subprocess.run(command + [f"-e{name}" for name in FIELDS], input=capture,
                          capture_output=True, check=False)
    if done.returncode:
        sys.exit(f"Bail out! tshark: {done.stderr.decode()}")
    return [dict(zip(FIELDS, line.split("\t"))) for line in done.stdout.decode().splitlines()]


def faults(frames):
    return {
        "bad IP checksums": sum(f["ip.checksum.status"] not in (GOOD, "") for f in frames),
        "bad TCP checksums": sum(f["tcp.checksum.status"] != GOOD for f in frames),
        "malformed packets": sum(f["_ws.malformed"] != "" for f in frames),
    }


def main():
    capture = pathlib.Path(sys.argv[1]).read_bytes()
    frames = tshark(capture)
    # The first frame is over IPv4. Make it claim to end two bytes into its TCP header.
    damaged = bytearray(capture)
    damaged[FIRST_FRAME + 17] = 22
    control = faults(tshark(damaged))

    checks = {f"no {name}: {count}; with one frame damaged: {control[name]}":
              count == 0 and control[name] == 1 for name, count in faults(frames).items()}
    for name, ipv4 in ("IPv4", True), ("IPv6", False):
        counts = sum(f["tcp.urgent_pointer"] != "0" and bool(f["ip.checksum.status"]) == ipv4
                     for f in frames)
        checks[f"{name} segments with an edge's count: {counts}"] = counts > 0
    for number, (name, passed) in enumerate(checks.items(), 1):
        print("ok" if passed else "not ok", number, "-", name)
    print(f"1..{len(checks)}")
    return 0 if all(checks.values()) else 1


if __name__ == "__main__":
    sys.exit(main())
