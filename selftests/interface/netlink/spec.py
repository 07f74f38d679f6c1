#!/usr/bin/python3 -B
# SPDX-License-Identifier: MIT
"""Checks the netlink spec, weir.yaml, against Linux's schema, the headers and, in a guest, the
modules, through Linux's own client for such files."""
import copy
import glob
import os
import pathlib
import re
import subprocess
import sys

import yaml

TOP = pathlib.Path(__file__).resolve().parents[3]
SPEC = TOP / "Documentation/netlink/weir.yaml"
HEADERS = "".join((TOP / f"kernel/include/uapi/linux/{name}.h").read_text()
                  for name in ("weir", "weir_edge", "weir_stream"))
CODE = re.sub(r"/\*.*?\*/", "", HEADERS, flags=re.S)


def c_name(name):
    return name.replace("-", "_")


def differences(spec):
    """Enumerators have no explicit values, so lists in the same order have the same numbers."""
    theirs = {name: [word for word in re.findall(r"\w+", body) if not word.startswith("__")]
              for name, body in re.findall(r"enum (\w+) \{(.*?)\}", CODE, re.S)}
    for name, body in re.findall(r"struct (\w+) \{(.*?)\}", CODE, re.S):
        theirs[name] = re.findall(r"__(\w+) (\w+);", body)

    ours = {}
    for each in spec["definitions"]:
        ours["weir_" + c_name(each["name"])] = (
            [(member["type"], c_name(member["name"])) for member in each["members"]]
            if each["type"] == "struct" else
            [c_name(each["name-prefix"] + entry).upper() for entry in each["entries"]])
    found = []
    for each in spec["attribute-sets"] + [spec["operations"]]:
        names = ours[c_name(each["enum-name"])] = [c_name(each["name-prefix"]).upper() + "UNSPEC"]
        for entry in each.get("attributes") or each["list"]:
            names.append(c_name(each["name-prefix"] + entry["name"]).upper())
            said = re.search(rf"\t{names[-1]},[\t ]*/\* ([us]\d+|string|flag|nest)\b", HEADERS)
            if said and said[1] != entry["type"]:
                found.append(names[-1])
    return found + [name for name in theirs | ours if theirs.get(name) != ours.get(name)]


def check_files(linux):
    import jsonschema

    spec = yaml.safe_load(SPEC.read_text())
    schema = yaml.safe_load((linux / "Documentation/netlink/genetlink-legacy.yaml").read_text())
    errors = [error.message for error in jsonschema.Draft7Validator(schema).iter_errors(spec)]
    yield "it fits Linux's schema", errors, []
    yield "it has what the headers have", differences(spec), []
    broken = copy.deepcopy(spec)
    broken["attribute-sets"][0]["attributes"][0]["type"] = "u64"
    broken["operations"]["list"].pop()
    yield "planted faults are found", differences(broken), ["WEIR_A_GENERATION", "weir_cmd"]


def check_kernel(linux):
    sys.path.insert(0, str(linux / "tools/net/ynl"))
    from lib import YnlFamily

    def weir(*words):
        return subprocess.check_output(["weir", *words], text=True)

    subprocess.check_call("modprobe weir_edge && ip link add vnet0 type dummy", shell=True)
    family = YnlFamily(str(SPEC), schema="")
    # User-mode Linux pads its 64-bit attributes, which this client cannot skip.
    for attributes in family.attr_sets.values():
        if "pad" in attributes:
            attributes["pad"].yaml["type"] = "binary"
            attributes["pad"].struct_name = attributes["pad"].sub_type = None
    service = {"id": 7, "name": "web", "weight": 4, "ceil": 10**10, "dscp": 10}
    match = {"service": 7, "priority": -3, "proto": 6, "dport": 80, "dport-last": 90}
    family.do("lock", {})
    family.do("stage", {"service": [service], "match": [match],
                        "edge": [{"device": "vnet*", "service": 7, "wvcc": 2}]})
    family.do("commit", {})
    family.do("unlock", {})
    exported = weir("export")
    lines = ['ceil = "10gbit"', 'wvcc = "tenant"', 'dport = "80-90"', "priority = -3"]
    yield "weir reads what the YNL client wrote", [line for line in lines if line in exported], lines
    policy = family.dump("get", {})[0]
    first = {key: value for key, value in policy["service"][0].items() if key != "pad"}
    yield "the YNL client reads it back", [first, policy["edge"][0]["wvcc"]], [service, "tenant"]
    device = family.dump("get-edge-devices", {})[0]["edge-device"][0]
    yield "the YNL client reads a device's counters", [device["edge"], device["stats"]["reclaimed"]], ["vnet*", 0]
    subprocess.check_call("weir reset >/dev/null && ip link del vnet0", shell=True)


if "WEIR_GUEST" in os.environ:
    checks = check_kernel(pathlib.Path(glob.glob(os.environ["WEIR_KERNEL"] + "/../source-*/")[0]))
else:
    checks = check_files(pathlib.Path(
        subprocess.check_output([TOP / "selftests/guest/kernel.sh", "source"], text=True).strip()))
results = list(checks)
print("TAP version 13")
for number, (title, got, wanted) in enumerate(results, 1):
    print("ok" if got == wanted else "not ok", number, title)
    if got != wanted:
        print(f"# got {got}, wanted {wanted}")
print(f"1..{len(results)}")
sys.exit(any(got != wanted for _, got, wanted in results))
