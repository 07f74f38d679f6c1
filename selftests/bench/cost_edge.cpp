// SPDX-License-Identifier: MIT
// What an edge adds to the cost of a routed packet, beside conntrack.
//
//   the guest ── in: edge ── router ── out ── the far end, with an edge
#include "cost.h"
#include "edge/edge_watch.h"

using namespace lab;
using namespace lab::cost;

namespace {

constexpr int connections = 64, turns = 32, hello = WEIR_COUNT_VERSION << 14 | WEIR_COUNT_HELLO;
constexpr int count = WEIR_COUNT_VERSION << 14, header = 54, mss = 1440;

// The guest opens connections. Then one end sends two segments at a time, and the other an ACK,
// which leaves six more in flight.
Frames transfer(const Stage& stage, bool guest_sends) {
    Frames frames;
    const auto each = [&](bool from_guest, Packet packet) {
        packet.proto = IPPROTO_TCP;
        packet.reversed = !from_guest;
        packet.src = 2;
        packet.dst = 2;
        for (int i = 0; i < connections; ++i) {
            packet.sport = (guest_sends ? 40'000 : 50'000) + i;
            frames.push_back(frame_on(from_guest ? stage.in : stage.out, true, packet));
        }
    };
    each(true, {.size = header + 8, .flags = 0x02});
    each(false, {.size = header + 8, .ack = 1, .flags = 0x12, .urgent = hello});
    each(true, {.size = header, .seq = 1, .ack = 1});
    for (uint32_t round = 0, seq = 1; round < turns; ++round) {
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

Frames datagrams(const Stage& stage, bool from_guest) {
    Frames frames;
    for (int n = 0; n < 4096; ++n)
        frames.push_back(frame_on(from_guest ? stage.in : stage.out, true,
                                  {.src = 2, .dst = 2 + n % connections, .reversed = !from_guest}));
    return frames;
}

Values costs(const std::function<void(const Stage&)>& prepare,
             const std::function<bool(const Stage&)>& worked) {
    const Stage stage{"addr add 198.18.0.1/16 dev in\naddr add 198.19.0.1/16 dev out\n"};
    stage.sysctl("ipv4/ip_forward", "1");
    prepare(stage);
    constexpr size_t untimed = 15UL * connections;
    Values result{stage.checked(transfer(stage, true), untimed),
                  stage.checked(transfer(stage, false), untimed),
                  stage.checked(datagrams(stage, true), untimed),
                  stage.checked(datagrams(stage, false), untimed)};
    if (!worked(stage))
        throw std::runtime_error("the connections were not tracked");
    return result;
}

bool all_paired(const Stage& stage) {
    return std::ranges::count_if(edge::connections(stage), [](const auto& one) {
               return field<int>(one, WEIR_CONNECTION_A_STATE) == WEIR_CONNECTION_PAIRED;
           }) == 2L * connections;
}

void run(Report& report) {
    // The kernel's first look-up of a socket makes a key, and later ones are slow until it has
    // slept.
    Values plain;
    for (int turn = 0; turn < 2; ++turn)
        plain = costs([](const Stage&) {}, [](const Stage&) { return true; });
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
            [&](const Stage& stage) {
                stage.apply("[tenant.a]\nweight = 2\nmatch = [{ src = '198.18.0.0/24' }]\n"
                            "[edge.in]\nwvcc = 'flow'\n" +
                            keys);
            },
            all_paired);
    };

    const Values hooks =
        row("hooks that do nothing",
            costs([](const Stage& stage) { stage.control(WEIR_PLAYER_HOOK, stage.in.index); },
                  [](const Stage&) { return true; }));
    const Values weir = row("the edge", edge_with(""));
    if (report.full()) {
        row("with a tenant and a DSCP",
            edge_with("tenant = 'a'\nservice = 's'\n[service.s]\ndscp = 10"));
        row("with a throttle", edge_with("throttle = true"));
    }
    // A rule in a chain that nothing jumps to turns conntrack on, and costs nothing itself.
    const Values conntrack =
        row("conntrack",
            costs(
                [](const Stage& stage) {
                    stage.run("nft 'table ip t { chain c { ct state new; }; }'");
                },
                [](const Stage& stage) {
                    return std::stoi(stage.read("/proc/sys/net/netfilter/nf_conntrack_count")) >=
                           2 * connections;
                }));
    report.table(table);
    expect_ratio(report, "WVCC over conntrack, at worst",
                 std::max(weir[0] / conntrack[0], weir[1] / conntrack[1]), 0.6);
    expect_ratio(report, "what it leaves alone, over 150", std::max(weir[2], weir[3]) / 150, 1);
    expect_ratio(report, "the same beyond the hooks",
                 std::max(weir[2] - hooks[2], weir[3] - hooks[3]) / 150, 1);
}

const Scenario scenario{"cost_edge", Group::bench, "an edge beside conntrack", run};

} // namespace
