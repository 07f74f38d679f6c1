// SPDX-License-Identifier: MIT
// WEIR_EDGE_A_THROTTLE. The bounds come from libweir's table, so this also shows that those are
// the kernel's.
#include "check.h"
#include "writer.h"

#include <weir/kernel.h>

#include <fmt/core.h>

#include <cerrno>

namespace weir::test {
namespace {

Attr throttle(const Attrs& parameters) {
    return nest(WEIR_EDGE_A_THROTTLE, parameters);
}

void commit(Writer& writer, const Attr& attribute) {
    writer.send(WEIR_CMD_LOCK);
    writer.send(WEIR_CMD_STAGE, {nest(WEIR_A_EDGE, {text(WEIR_EDGE_A_DEVICE, "a*"), attribute})});
    writer.send(WEIR_CMD_COMMIT);
}

Edge kept(Writer& writer, const Attr& attribute) {
    commit(writer, attribute);
    return read_state().owners.edges.at(0);
}

void test_bounds(Writer& writer, const RoleParameter& row) {
    auto name = [&](std::uint64_t value) { return fmt::format("throttle {} {}", row.key, value); };
    for (std::uint64_t value : {row.min, row.max}) {
        RoleSettings wanted = {{WEIR_THROTTLE_A_PRESET, WEIR_THROTTLE_DEFAULT}};
        wanted[row.attribute] = value;
        check(name(value) + " is kept, and nothing else",
              kept(writer, throttle({u64(row.attribute, value)})).throttle == wanted);
    }
    std::vector<std::uint64_t> beyond = {row.max + 1, UINT64_MAX};
    if (row.min && row.key != "preset")
        beyond.push_back(row.min - 1);
    for (std::uint64_t value : beyond)
        refused(name(value), ERANGE, "",
                [&] { commit(writer, throttle({u64(row.attribute, value)})); });
    refused(name(row.min) + " in 4 bytes", EINVAL, "", [&] {
        commit(writer, throttle({u32(row.attribute, static_cast<std::uint32_t>(row.min))}));
    });
}

void test_nest(Writer& writer) {
    const Attr off = u64(WEIR_THROTTLE_A_PRESET, WEIR_THROTTLE_OFF);
    const Attr lapse = u64(WEIR_THROTTLE_A_LAPSE, 5);
    refused("a throttle with an unknown parameter", EINVAL, "",
            [&] { commit(writer, throttle({u64(WEIR_THROTTLE_A_MAX + 1, 1)})); });
    refused("a throttle that is off, with a parameter", EINVAL, "off", [&] {
        commit(writer, throttle({off, lapse}));
    });
    refused("a throttle without the nest's flag", EINVAL, "NESTED", [&] {
        commit(writer, {WEIR_EDGE_A_THROTTLE, throttle({lapse}).payload});
    });
    check("an empty throttle is the default preset",
          kept(writer, throttle({})).throttle ==
              RoleSettings{{WEIR_THROTTLE_A_PRESET, WEIR_THROTTLE_DEFAULT}});
    check("a throttle goes off", kept(writer, throttle({off})).throttle.empty());
}

void test_max_streams(Writer& writer) {
    for (std::uint32_t most : {16, WEIR_STREAMS_MAX})
        check(fmt::format("max_streams {} is kept", most),
              kept(writer, u32(WEIR_EDGE_A_MAX_STREAMS, most)).max_streams == most);
    for (std::uint32_t most : {15, WEIR_STREAMS_MAX + 1})
        refused(fmt::format("max_streams {}", most), ERANGE, "",
                [&] { commit(writer, u32(WEIR_EDGE_A_MAX_STREAMS, most)); });
}

} // namespace

void test_throttle() {
    apply("[edge.'a*']"); // loads weir_edge
    Writer writer;
    for (const RoleParameter& row : role_parameters(Role::Throttle))
        test_bounds(writer, row);
    test_nest(writer);
    test_max_streams(writer);
}

} // namespace weir::test
