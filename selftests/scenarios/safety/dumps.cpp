// SPDX-License-Identifier: MIT
// A dump of several parts is whole, or says that a change interrupted it.
// One namespace has 200 devices with edges, and 2,000 tenants.
#include "common.h"
#include "edge/edge_dump.h"

using namespace lab;
using namespace lab::edge;

namespace {

constexpr int device_count = 200, tenant_count = 2000;

struct Count {
    size_t records;
    bool interrupted;
};

Count read_slowly(const Node& node, uint8_t command, int type,
                  const std::function<void()>& meanwhile) {
    const auto [attributes, interrupted] = dump(node, command, meanwhile);
    return {attributes.count(type), interrupted};
}

void run(Report& report) {
    Network net{"host a sink\nlink a -- sink"};
    const Node& node = net["a"];
    std::string links, policy = "[edge.'d*']\n";
    for (int i = 0; i < device_count; ++i)
        links += fmt::format("link add d{} type dummy\n", i);
    for (int i = 0; i < tenant_count; ++i)
        policy += fmt::format("[tenant.t{}]\n", i);
    (void)node.spawn({"ip", "-batch", "-"}, links);

    const auto test = [&](const std::string& name, uint8_t command, int type, size_t records,
                          const std::function<void()>& change) {
        const auto calm = read_slowly(node, command, type, [] {});
        report.expect(name + ": records with no change", calm.records, exactly(records));
        report.expect(name + ": interrupted", read_slowly(node, command, type, change).interrupted,
                      exactly(1), {"no change", calm.interrupted});
    };
    install(node, policy);
    test("edge devices, while one is deleted", WEIR_CMD_GET_EDGE_DEVICES, WEIR_A_EDGE_DEVICE,
         device_count, [&] { node.run("ip link del d0"); });
    test("the policy, while it shrinks", WEIR_CMD_GET, WEIR_A_TENANT, tenant_count,
         [&] { install(node, "[port.to-sink]\nnotify = true"); });

    const auto send_from_many = [&] {
        const Injector wire{node.port()};
        for (int i = 0; i < 200; ++i)
            wire.send(Frame{.src = frame_to(i).dst});
    };
    send_from_many();
    test("shares, while their table is resized", WEIR_CMD_GET_SHARES, WEIR_A_SHARE, 200,
         [&] { install(node, "[port.to-sink]\nnotify = { max_flows = 512 }"); });
    send_from_many();
    test("shares, while their port is removed", WEIR_CMD_GET_SHARES, WEIR_A_SHARE, 200,
         [&] { node.port().clear(); });
}

const Scenario scenario{"dumps", Group::functional, "dumps during changes", run};

} // namespace
