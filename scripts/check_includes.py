#!/usr/bin/python3 -B
# SPDX-License-Identifier: MIT
"""Checks the product's #include lines against its layers, and for cycles.

    check_includes.py [TOP]

It prints one line for each fault, and exits with 1 if there is any. A header and the source file of
the same name are one unit, and no cycle may run through units or through sibling folders.
"""
import os
import re
import sys
from collections import defaultdict, deque
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

CHECKED = ("kernel", "qdisc", "tcp_cc", "userspace")
LIBWEIR = "userspace/libweir"
PUBLIC = f"{LIBWEIR}/include"
# The compiler's include path, after the including file's own folder and that folder's parents.
SEARCH_PATH = ("kernel/include/uapi", PUBLIC, "kernel", "userspace", ".")
GENERATED = re.compile(r"probed\.h$|\.pb\.h$")

UAPI = ("kernel/include/uapi", "kernel/version.h")
SCHEMA = (*UAPI, "kernel/schema")
ALGO = (*SCHEMA, "kernel/algo")
COMPAT = (*ALGO, "kernel/compat")
CORE = (*COMPAT, "kernel/core")
PROGRAMS = (*SCHEMA, PUBLIC, f"{LIBWEIR}/internal", "userspace/common")

# What each layer may include besides itself. Every file must belong to a layer.
LAYERS: dict[str, tuple[str, ...]] = {
    "kernel/version.h": (),
    "kernel/include/uapi": (),
    "kernel/schema": UAPI,
    "kernel/algo": SCHEMA,
    "kernel/compat": ALGO,
    "kernel/core": COMPAT,
    "kernel/edge": CORE,
    "qdisc": CORE,
    "tcp_cc": CORE,
    "userspace/tc": ALGO,
    LIBWEIR: ALGO,
    "userspace/common": (*ALGO, LIBWEIR),
    "userspace/weir": PROGRAMS,
    "userspace/weird": PROGRAMS,
}

# Further limits within a layer. "FOLDER/*" stands for the files directly in that folder.
FORBIDDEN: dict[str, tuple[str, ...]] = {
    "qdisc/sched": ("qdisc/*", "qdisc/qcn", "kernel/algo/qcn"),
    "qdisc/qcn": ("qdisc/*",),
}


class Include(NamedTuple):
    """One #include line that names a file of the product. Paths are relative to the top."""

    source: PurePosixPath
    line: int
    target: PurePosixPath

    def __str__(self) -> str:
        return f"{self.source}:{self.line} includes {self.target}"


# For each node, its successors, each with one include that causes the edge.
Graph = dict[str, dict[str, Include]]


def is_in(path: PurePosixPath, place: str) -> bool:
    if place.endswith("/*"):
        return str(path.parent) == place[:-2]
    return path.is_relative_to(place)


def find_sources(top: Path) -> set[PurePosixPath]:
    return {PurePosixPath(path.relative_to(top))
            for folder in CHECKED for path in (top / folder).rglob("*")
            if path.suffix in (".c", ".cpp", ".h") and not GENERATED.search(path.name)}


def read_includes(top: Path, sources: set[PurePosixPath]) -> tuple[list[Include], list[str]]:
    """Returns the includes among the sources, and a fault for each quoted name that is not one."""
    includes, faults = [], []
    for source in sorted(sources):
        for line, text in enumerate((top / source).read_text().splitlines(), 1):
            found = re.match(r'\s*#\s*include\s*(["<])([^">]+)', text)
            if not found or GENERATED.search(found[2]):
                continue
            quoted = found[1] == '"'
            candidates = (PurePosixPath(os.path.normpath(f"{folder}/{found[2]}"))
                          for folder in (*(source.parents if quoted else ()), *SEARCH_PATH))
            if target := next((path for path in candidates if path in sources), None):
                includes.append(Include(source, line, target))
            elif quoted:
                faults.append(f'{source}:{line} includes "{found[2]}", which is not in the product')
    return includes, faults


def layer_of(path: PurePosixPath) -> str | None:
    return next((layer for layer in LAYERS if is_in(path, layer)), None)


def layer_faults(sources: set[PurePosixPath], includes: list[Include]) -> Iterator[str]:
    for source in sorted(sources):
        if not layer_of(source):
            yield f"{source} is in no layer; add its folder to LAYERS in {Path(__file__).name}"
    for include in includes:
        layer = layer_of(include.source)
        if layer and not any(is_in(include.target, place) for place in (layer, *LAYERS[layer])):
            yield f"{include}, which is not below {layer}"
        for folder, places in FORBIDDEN.items():
            if is_in(include.source, folder) and any(is_in(include.target, p) for p in places):
                yield f"{include}, which {folder} must not depend on"


def unit_graph(sources: set[PurePosixPath], includes: list[Include]) -> Graph:
    """libweir's public headers are apart from their source files, and are paired by name."""
    implementations = {path.stem: path for path in sorted(sources)
                       if is_in(path, LIBWEIR) and path.suffix == ".cpp"}

    def unit(path: PurePosixPath) -> str:
        if is_in(path, PUBLIC):
            path = implementations.get(path.stem, path)
        return str(path.with_suffix(""))

    graph: Graph = defaultdict(dict)
    for include in includes:
        if unit(include.source) != unit(include.target):
            graph[unit(include.source)].setdefault(unit(include.target), include)
    return graph


def folder_graph(includes: list[Include]) -> Graph:
    """An include joins the two sibling folders at which its files' paths diverge."""
    graph: Graph = defaultdict(dict)
    for include in includes:
        ours, theirs = include.source.parent.parts, include.target.parent.parts
        for depth, (one, other) in enumerate(zip(ours, theirs), 1):
            if one != other:
                graph["/".join(ours[:depth])].setdefault("/".join(theirs[:depth]), include)
                break
    return graph


def shortest_cycle(graph: Graph, start: str) -> list[tuple[str, Include]]:
    """Returns each node of a shortest cycle through `start` with the include that leaves it."""
    queue: deque[tuple[str, list[tuple[str, Include]]]] = deque([(start, [])])
    seen = {start}
    while queue:
        node, path = queue.popleft()
        for successor, include in graph.get(node, {}).items():
            if successor == start:
                return [*path, (node, include)]
            if successor not in seen:
                seen.add(successor)
                queue.append((successor, [*path, (node, include)]))
    return []


def cycle_faults(kind: str, graph: Graph) -> Iterator[str]:
    reported: set[str] = set()
    for start in sorted(graph):
        if start not in reported and (cycle := shortest_cycle(graph, start)):
            reported.update(node for node, _ in cycle)
            yield f"a cycle of {kind}: " + "; ".join(str(include) for _, include in cycle)


def find_faults(top: Path) -> list[str]:
    sources = find_sources(top)
    if not sources:
        return [f"{top} has no sources in {', '.join(CHECKED)}"]
    includes, faults = read_includes(top, sources)
    return [*faults, *layer_faults(sources, includes),
            *cycle_faults("files", unit_graph(sources, includes)),
            *cycle_faults("folders", folder_graph(includes))]


def main(words: list[str]) -> int:
    if len(words) > 1:
        sys.exit(__doc__)
    faults = find_faults(Path(words[0]) if words else Path(__file__).resolve().parents[1])
    for fault in faults:
        print(fault)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
