#!/usr/bin/python3 -B
# SPDX-License-Identifier: MIT
"""Plants one fault at a time in a small valid tree. check_includes.py must name it. Prints TAP."""
import pathlib
import subprocess
import sys
import tempfile

CHECKER = pathlib.Path(__file__).with_name("check_includes.py")

# Each file, and what it includes.
VALID = {
    "kernel/include/uapi/linux/weir.h": "<linux/types.h>",
    "kernel/schema/params.h": "<linux/weir.h>",
    "kernel/algo/lib/base.h": '"schema/params.h"',
    "kernel/algo/qcn/cp.h": '"algo/lib/base.h"',
    "kernel/compat/compat.h": '"probed.h"',
    "kernel/core/packet/packet.h": '"compat/compat.h"',
    "kernel/core/packet/mark.h": "",
    "kernel/core/policy/policy.h": '"core/packet/packet.h"',
    "kernel/core/policy/names.h": "",
    "kernel/edge/edge.h": '"core/policy/policy.h"',
    "qdisc/config.h": "",
    "qdisc/enqueue.c": '"config.h" "qdisc/sched/queue.h" "qcn/notify.h"',
    "qdisc/sched/queue.h": '"algo/lib/base.h"',
    "qdisc/sched/queue.c": '"queue.h" "flow.h"',
    "qdisc/sched/flow.h": "",
    "qdisc/sched/flow.c": '"flow.h" "shaper.h"',
    "qdisc/sched/shaper.h": "",
    "qdisc/qcn/notify.h": '"algo/qcn/cp.h" "qdisc/sched/queue.h"',
    "qdisc/qcn/cnm.h": "",
    "tcp_cc/module.c": '"core/policy/policy.h"',
    "userspace/libweir/include/weir/policy.h": "<linux/weir.h>",
    "userspace/libweir/include/weir/units.h": "",
    "userspace/libweir/policy/parse.h": "",
    "userspace/libweir/policy/policy.cpp": '"parse.h" <weir/policy.h> <weir/units.h>',
    "userspace/libweir/policy/units.cpp": "<weir/units.h>",
    "userspace/common/json.h": "<weir/policy.h>",
    "userspace/weir/output/text.h": '"common/json.h" "schema/params.h"',
    "userspace/weir/commands/show.cpp": '"output/text.h" <weir/policy.h>',
    "userspace/weird/main.cpp": "<weir/v1/store.pb.h>",
}

# A file, the include to add to it, and what the checker must say.
FAULTS = [
    ("qdisc/sched/flow.c", '"queue.h"', "a cycle of files"),
    ("qdisc/sched/shaper.h", '"queue.h"', "a cycle of files"),
    ("userspace/libweir/policy/units.cpp", "<weir/policy.h>", "a cycle of files"),
    ("kernel/core/packet/mark.h", '"core/policy/names.h"', "a cycle of folders"),
    ("kernel/include/uapi/linux/weir.h", '"schema/params.h"', "not below kernel/include/uapi"),
    ("kernel/schema/params.h", '"algo/qcn/cp.h"', "not below kernel/schema"),
    ("kernel/algo/lib/base.h", '"compat/compat.h"', "not below kernel/algo"),
    ("kernel/compat/compat.h", '"../core/packet/mark.h"', "not below kernel/compat"),
    ("kernel/core/policy/names.h", '"edge/edge.h"', "not below kernel/core"),
    ("kernel/edge/edge.h", '"qdisc/config.h"', "not below kernel/edge"),
    ("qdisc/config.h", '"edge/edge.h"', "not below qdisc"),
    ("tcp_cc/module.c", "<edge/edge.h>", "not below tcp_cc"),
    ("qdisc/sched/shaper.h", '"qdisc/qcn/cnm.h"', "qdisc/sched must not"),
    ("qdisc/sched/shaper.h", '"algo/qcn/cp.h"', "qdisc/sched must not"),
    ("qdisc/sched/shaper.h", '"qdisc/config.h"', "qdisc/sched must not"),
    ("qdisc/qcn/cnm.h", '"../config.h"', "qdisc/qcn must not"),
    ("userspace/weir/commands/show.cpp", '"libweir/policy/parse.h"', "not below userspace/weir"),
    ("userspace/weir/commands/show.cpp", '"algo/lib/base.h"', "not below userspace/weir"),
    ("userspace/weird/main.cpp", '"weir/output/text.h"', "not below userspace/weird"),
    ("qdisc/config.h", '"missing.h"', "not in the product"),
    ("kernel/new/thing.h", "<linux/weir.h>", "in no layer"),
]


def check(tree):
    with tempfile.TemporaryDirectory() as top:
        for name, includes in tree.items():
            path = pathlib.Path(top, name)
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text("".join(f"#include {each}\n" for each in includes.split()))
        ran = subprocess.run([CHECKER, top], capture_output=True, text=True, check=False)
    return ran.returncode, ran.stdout + ran.stderr


cases = [("the valid tree passes", VALID, 0, ""), ("an empty tree fails", {}, 1, "has no sources")]
cases += [(f"{name} with {include}: {words}", VALID | {name: f"{VALID.get(name, '')} {include}"},
           1, words) for name, include, words in FAULTS]
print(f"TAP version 13\n1..{len(cases)}")
failed = False
for number, (title, tree, wanted, words) in enumerate(cases, 1):
    status, output = check(tree)
    passed = status == wanted and words in output
    print("ok" if passed else "not ok", number, title)
    if not passed:
        failed = True
        print(f"# status {status}: {output!r}")
sys.exit(failed)
