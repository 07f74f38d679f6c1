// SPDX-License-Identifier: MIT
// What an edge adds to the cost of a routed packet, beside conntrack.
//
//   the guest ── in: edge ── router ── out ── the far end, with an edge
#include "cost.h"
#include "edge/edge_dump.h"

using namespace lab;
using namespace lab::cost;

namespace {

constexpr int connections = 64, exchanges = 32, hello = WEIR_COUNT_VERSION << 14 | WEIR_COUNT_HELLO;
constexpr int count = WEIR_COUNT_VERSION << 14, header = 54, mss = 1440;

// The guest opens connections. Then one end sends two segments at a time, and the other an ACK,
// which leaves six more in flight.
Frames transfer(const Testbed& testbed, bool guest_sends) {
    Frames frames;
    const auto each = [&](bool from_guest, Packet packet) {
        packet.proto = IPPROTO_TCP;
        packet.reversed = !from_guest;
        packet.src = 2;
        packet.dst = 2;
        for (int i = 0; i < connections; ++i) {
            packet.sport = (guest_sends ? 40'000 : 50'000) + i;
            frames.push_back(frame_on(from_guest ? testbed.in : testbed.out, true, packet));
        }
    };
    each(true, {.size = header + 8, .flags = 0x02});
    each(false, {.size = header + 8, .ack = 1, .flags = 0x12, .urgent = hello});
    each(true, {.size = header, .seq = 1, .ack = 1});
    for (uint32_t round = 0, seq = 1; round < exchanges; ++round) {
        for (int n = 0; n < 2; ++n, seq += mss)
            each(guest_sends, {.ecn = guest_sends ? 0 : 2,
                               .size = header + mss,
                               .seq = seq,
                               .ack = 1,
                               .urgent = guest_sends ? 0 : count});
        each(!guest_sends, {.size = header,
                            .seq = 1,
                            .ack = round < 3 ? 1 : seq - 6 * mss,
                            .urgent = guest_sends ? count : 0});
    }
    return frames;
}

Frames datagrams(const Testbed& testbed, bool from_guest) {
    Frames frames;
    for (int n = 0; n < 4096; ++n)
        frames.push_back(frame_on(from_guest ? testbed.in : testbed.out, true,
                                  {.src = 2, .dst = 2 + n % connections, .reversed = !from_guest}));
    return frames;
}

Values costs(const std::function<void(const Testbed&)>& prepare,
             const std::function<bool(const Testbed&)>& worked) {
    const Testbed testbed{"addr add 198.18.0.1/16 dev in\naddr add 198.19.0.1/16 dev out\n"};
    testbed.sysctl("ipv4/ip_forward", "1");
    prepare(testbed);
    constexpr size_t untimed = 15UL * connections;
    Values result{testbed.checked(transfer(testbed, true), untimed),
                  testbed.checked(transfer(testbed, false), untimed),
                  testbed.checked(datagrams(testbed, true), untimed),
                  testbed.checked(datagrams(testbed, false), untimed)};
    if (!worked(testbed))
        throw std::runtime_error("the connections were not tracked");
    return result;
}

bool all_paired(const Testbed& testbed) {
    return std::ranges::count_if(edge::connections(testbed), [](const auto& one) {
               return field<int>(one, WEIR_CONNECTION_A_STATE) == WEIR_CONNECTION_PAIRED;
           }) == 2L * connections;
}

void run(Report& report) {
    // Run twice, and keep the second. The kernel's first socket lookup initializes a hash key, and
    // lookups are slow until a work item has patched the static branch.
    Values plain;
    for (int pass = 0; pass < 2; ++pass)
        plain = costs([](const Testbed&) {}, [](const Testbed&) { return true; });
    Table table{unit() + " per packet, over forwarding alone",
                {"TCP, guest sends", "TCP, it receives", "UDP out", "UDP in"}};
    const auto row = [&](const char* name, Values values) {
        for (size_t i = 0; i < values.size(); ++i)
            values[i] = std::round(values[i] - plain[i]);
        table.rows.push_back({name, values});
        return values;
    };
    const auto edge_with = [](const std::string& keys) {
        return costs(
            [&](const Testbed& testbed) {
                testbed.apply("[tenant.a]\nweight = 2\nmatch = [{ src = '198.18.0.0/24' }]\n"
                              "[edge.in]\nwvcc = 'flow'\n" +
                              keys);
            },
            all_paired);
    };

    const Values hooks = row(
        "hooks that do nothing",
        costs([](const Testbed& testbed) { testbed.control(WEIR_PLAYER_HOOK, testbed.in.index); },
              [](const Testbed&) { return true; }));
    const Values weir = row("the edge", edge_with(""));
    if (report.full()) {
        row("with a tenant and a DSCP",
            edge_with("tenant = 'a'\nservice = 's'\n[service.s]\ndscp = 10"));
        row("with a throttle", edge_with("throttle = true"));
    }
    // A rule in a chain that nothing jumps to exchanges conntrack on, and costs nothing itself.
    const Values conntrack =
        row("conntrack",
            costs(
                [](const Testbed& testbed) {
                    testbed.run("nft 'table ip t { chain c { ct state new; }; }'");
                },
                [](const Testbed& testbed) {
                    return std::stoi(testbed.read("/proc/sys/net/netfilter/nf_conntrack_count")) >=
                           2 * connections;
                }));
    report.table(table);
    expect_ratio(report, "WVCC over conntrack, at worst",
                 std::max(weir[0] / conntrack[0], weir[1] / conntrack[1]), 0.6);
    expect_ratio(report, "UDP that passes untouched, over 150 instructions",
                 std::max(weir[2], weir[3]) / 150, 1);
    expect_ratio(report, "the same less the hooks' cost, over 150 instructions",
                 std::max(weir[2] - hooks[2], weir[3] - hooks[3]) / 150, 1);
}

const Scenario scenario{"cost_edge", Group::bench, "an edge beside conntrack", run};

} // namespace
