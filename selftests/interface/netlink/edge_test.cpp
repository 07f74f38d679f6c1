// SPDX-License-Identifier: MIT
// The bounds of WEIR_A_EDGE.
#include "check.h"
#include "writer.h"

#include <weir/kernel.h>

#include <cerrno>

namespace weir::test {
namespace {

Attr edge(const std::string& device, Attrs more = {}) {
    more.push_back(text(WEIR_EDGE_A_DEVICE, device));
    return nest(WEIR_A_EDGE, more);
}

Attr with(int type, std::uint32_t value) {
    return edge("a*", {u32(type, value)});
}

void test_refusals(Writer& writer) {
    // clang-format off
    writer.refuses({
        {"an edge with no device", EINVAL, "", {nest(WEIR_A_EDGE, {})}},
        {"an edge with an empty device", EINVAL, "", {edge("")}},
        {"an edge's long pattern", EINVAL, "", {edge(std::string(WEIR_PATTERN_MAX + 1, '?'))}},
        {"an edge's unknown attribute", EINVAL, "", {with(WEIR_EDGE_A_MAX + 1, 1)}},
        {"an edge's short number", EINVAL, "", {edge("a*", {u8(WEIR_EDGE_A_WVCC, 1)})}},
        {"faces out of range", ERANGE, "", {with(WEIR_EDGE_A_FACES, WEIR_FACES_NETWORK + 1)}},
        {"wvcc out of range", ERANGE, "", {with(WEIR_EDGE_A_WVCC, WEIR_WVCC_TENANT + 1)}},
        {"untracked out of range", ERANGE, "", {with(WEIR_EDGE_A_UNTRACKED, WEIR_UNTRACKED_PASS + 1)}},
        {"law out of range", ERANGE, "", {with(WEIR_EDGE_A_LAW, WEIR_LAW_ACDC + 1)}},
        {"too few connections", ERANGE, "", {with(WEIR_EDGE_A_MAX_CONNECTIONS, 15)}},
        {"too many connections", ERANGE, "", {with(WEIR_EDGE_A_MAX_CONNECTIONS, WEIR_CONNECTIONS_MAX + 1)}},
        {"an edge of an unknown service", ENOENT, "", {with(WEIR_EDGE_A_SERVICE, 9)}},
        {"an edge of an unknown tenant", ENOENT, "", {with(WEIR_EDGE_A_TENANT, 9)}},
        {"one edge twice", EEXIST, "", {edge("a*"), edge("b*"), edge("a*")}},
        {"an edge's device as a record", EINVAL, "", {nest(WEIR_A_EDGE_DEVICE, {})}},
        {"a connection as a record", EINVAL, "", {nest(WEIR_A_CONNECTION, {})}},
    });
    // clang-format on
}

void test_extremes(Writer& writer) {
    const std::string longest(WEIR_PATTERN_MAX, '*');
    writer.send(WEIR_CMD_LOCK);
    writer.send(
        WEIR_CMD_STAGE,
        {edge("bare"), edge(longest, {u32(WEIR_EDGE_A_SERVICE, WEIR_DEFAULT_ID),
                                      u32(WEIR_EDGE_A_MAX_CONNECTIONS, WEIR_CONNECTIONS_MAX)})});
    writer.send(WEIR_CMD_COMMIT);
    const State state = read_state();
    check("an edge's defaults and its largest values are kept",
          state.owners.edges == std::vector<Edge>{{.device = "bare"},
                                                  {.device = longest,
                                                   .service = WEIR_DEFAULT_NAME,
                                                   .max_connections = WEIR_CONNECTIONS_MAX}});
    check("no pattern covers the loopback", !state.device("lo").edge);

    auto nth = [](std::uint32_t i) { return edge("none" + std::to_string(i)); };
    writer.stage(WEIR_EDGES_MAX, nth);
    writer.send(WEIR_CMD_COMMIT);
    const std::vector<Edge> edges = read_state().owners.edges;
    check("the most edges are kept, in order",
          edges.size() == WEIR_EDGES_MAX && edges[9].device == "none10");
    refused("one more than the most edges", E2BIG, "edges",
            [&] { writer.stage(WEIR_EDGES_MAX + 1, nth); });
}

} // namespace

void test_edges() {
    apply("[edge.'none*']"); // loads weir_edge
    Writer writer;
    test_refusals(writer);
    test_extremes(writer);
    writer.send(WEIR_CMD_LOCK);
    writer.send(WEIR_CMD_COMMIT);
    check("an empty draft removes the edges", read_state().owners.edges.empty());
}

} // namespace weir::test
