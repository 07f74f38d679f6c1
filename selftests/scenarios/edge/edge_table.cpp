// SPDX-License-Identifier: MIT
// An edge's table of connections: its bound, who gets its room, and its memory.
// The topology is in edge_wire.h.
#include "edge_wire.h"
#include "kernel_use.h"

#include <fstream>
#include <unistd.h>

using namespace lab;
using namespace lab::edge;

namespace {

constexpr int room = 64;

void tables(Wire& rig) {
    const auto keys = fmt::format("max_connections = {}", room);
    rig.v.apply(policy(rig.a, keys) + policy(rig.c, keys));
    // The SYNs are for b alone, whom the bridge gets to know first.
    const Mac far{2, 0xff, 0, 0, 0, 2};
    rig.from_b.send(Frame{.src_mac = far});
    for (int i = 0; i < 4 * room; ++i, ++rig.port) {
        auto bytes = rig.build({.flags = syn}, true);
        std::ranges::copy(far, bytes.begin());
        rig.from_c.send(bytes);
    }
    const auto flooder = stats(rig.c);
    rig.expect("a flood's entries", flooder.connections, {1, room});
    rig.expect("the other guest still pairs", rig.open(), exactly(WEIR_CONNECTION_PAIRED));
    rig.expect("and never lacked an entry", stats(rig.a).table_full, exactly(0),
               Control{"the flooder", flooder.table_full});

    int passed = 0;
    for (int i = 1; i < 2 * room; ++i) {
        ++rig.port;
        passed += rig.passes({.data = 100}) ? 1 : 0;
    }
    rig.expect("data passes a full table", passed, exactly(2 * room - 1));
    rig.expect("which holds", stats(rig.a).connections, exactly(room));
    const auto full = stats(rig.a);
    rig.expect("and counts the rest", full.table_full + full.reclaimed, exactly(room));
}

void departures(Wire& rig) {
    const auto left = [&](const Node& guest) {
        return std::ranges::count_if(connections(rig.v), [&](const Attributes& connection) {
            return field<int>(connection, WEIR_CONNECTION_A_IFINDEX) == before(guest).index;
        });
    };
    const Control of_a{"before", left(rig.a)};
    rig.v.run("ip link del to-a");
    rig.expect("connections of a deleted device", left(rig.a), exactly(0), of_a);
    const Control of_c{"before", left(rig.c)};
    rig.v.run(fmt::format("ip link set to-c netns /proc/{}/fd/{}", getpid(), rig.b.fd()));
    rig.expect("of one that moved away", left(rig.c), exactly(0), of_c);
    rig.expect("edges left, here or there", devices(rig.v).size() + devices(rig.b).size(),
               exactly(0));
}

void bounds(Report& report) {
    for (const Ip ip : {Ip::v4, Ip::v6}) {
        Wire rig{report, ip};
        tables(rig);
        departures(rig);
    }
}

void fill(Wire& rig) {
    rig.v.run("weir reset");
    rig.v.apply(policy(rig.a, fmt::format("max_connections = {}", room)));
    for (int i = 0; i < room; ++i)
        rig.open();
}

// Each connection of a full table sends `each` bytes every 100 ms. Returns how many of 300
// segments pass, sent at once on one more.
long past_a_full_table(Wire& rig, size_t each) {
    const int first = rig.port + 1;
    fill(rig);
    for (int round = 0; round < 3; ++round) {
        for (rig.port = first; rig.port < first + room; ++rig.port)
            for (size_t sent = 0; sent < each; sent += 1400)
                rig.from_a.send(rig.build({.data = 1400}, true));
        sleep(100ms);
        (void)rig.at_b.take();
    }
    return rig.burst(1);
}

void own_table(Wire& rig) {
    const Control busy{"busy ones", past_a_full_table(rig, 28'000)};
    rig.expect("segments that pass a table of busy connections", busy.value, exactly(300));
    rig.expect("counted", stats(rig.a).table_full, exactly(300));
    const Control kept{"busy ones", stats(rig.a).reclaimed};
    const Control shut_out{"busy ones", rig.open()};
    for (const size_t each : {0U, 1400U}) {
        const auto ones = fmt::format("connections of {} bytes in 100 ms", each);
        rig.expect("segments that pass " + ones, past_a_full_table(rig, each), {1, 150}, busy);
        rig.expect("entries reclaimed", stats(rig.a).reclaimed, exactly(1), kept);
        rig.expect("a new connection pairs", rig.open(), exactly(WEIR_CONNECTION_PAIRED), shut_out);
        rig.expect("the table holds", stats(rig.a).connections, exactly(room));
    }
}

// Anyone can send SYNs, so they must not cost the guest the entries of idle connections.
void idle_under_syns(Wire& rig) {
    const auto displaced = [&](bool outward) {
        fill(rig);
        sleep(2s);
        for (int i = 0; i < 8; ++i) {
            ++rig.port;
            (outward ? rig.from_a : rig.from_b).send(rig.build({.flags = syn}, outward));
        }
        return stats(rig.a).reclaimed;
    };
    rig.expect("open connections that SYNs from outside displace", displaced(false), exactly(0),
               Control{"the guest's own", displaced(true)});
}

// 2,000 SYNs come from outside, and then one that the guest answers.
void flood_from_outside(Wire& rig) {
    const auto answered = [&] {
        ++rig.port;
        rig.receive({.flags = syn, .seq = 0, .urgent = hello});
        rig.send({.flags = syn | ack, .seq = 0});
        return state(rig.a, rig.port);
    };
    rig.v.run("weir reset");
    rig.v.apply(policy(rig.a, fmt::format("max_connections = {}", room)) + policy(rig.c));
    rig.open();
    const int older = rig.port;
    for (int i = 0; i < 2000; ++i) {
        ++rig.port;
        rig.from_b.send(rig.build({.flags = syn}, false));
    }
    // The tables grow in the background.
    sleep(1ms);
    rig.expect("a flood from outside takes half the table", stats(rig.a).connections - 1,
               exactly(room / 2), Control{"a larger table", stats(rig.c).connections});
    rig.expect("and the rest is counted", stats(rig.a).table_full, exactly(2000 - room / 2));
    const Control fresh{"while its entries are new", answered()};
    rig.expect("the guest's own SYN pairs", rig.open(), exactly(WEIR_CONNECTION_PAIRED), fresh);
    sleep(150ms);
    rig.expect("one from outside pairs 150 ms later", answered(), exactly(WEIR_CONNECTION_PAIRED),
               fresh);
    const Control waiting{"before", stats(rig.c).connections};
    sleep(23s);
    rig.expect("half-open entries after 23 s", stats(rig.c).connections, exactly(0), waiting);
    rig.expect("an older connection is kept", state(rig.a, older), exactly(WEIR_CONNECTION_PAIRED));
}

void reclaim(Report& report) {
    Wire rig{report, Ip::v4};
    own_table(rig);
    idle_under_syns(rig);
    flood_from_outside(rig);
}

void memory(Report& report) {
    constexpr int many = 100'000;
    Wire rig{report, Ip::v6};
    const auto growth = [&] {
        const double earlier = kernel_bytes(3s);
        for (int i = 0; i < many; ++i) {
            rig.port = 1000 + i % 50'000;
            rig.service = 80 + i / 50'000;
            rig.from_a.send(rig.build({.flags = syn, .seq = 0}, true));
            rig.from_b.send(rig.build({.flags = syn | ack, .seq = 0, .urgent = hello}, false));
            // The table grows in the background.
            if (i % 100 == 0)
                sleep(1ms);
        }
        return (kernel_bytes(3s) - earlier) / many;
    };
    // Move the taps to a silent port, so that they hold no frames.
    rig.at_a = Tap{rig.v.to("c")};
    rig.at_b = Tap{rig.v.to("c")};
    rig.v.apply(policy(rig.a));
    const double each = growth();
    report.expect("connections tracked", stats(rig.a).connections, exactly(many));
    report.expect("packets without an entry", stats(rig.a).table_full, exactly(0));
    const double held = kernel_bytes(3s);
    rig.v.run("weir reset");
    // No less than its two addresses, or the measurement has missed them
    report.expect("bytes for each, with the table", each, {32, 320});
    report.expect("bytes that each gives back", (held - kernel_bytes(3s)) / many, within(10, each));
}

const Scenario bounded{"edge-table", Group::functional, "An edge's table has a bound", bounds};
const Scenario idle{"edge-reclaim", Group::figures, "Idle connections make way", reclaim};
const Scenario crowd{"edge-memory", Group::figures, "100,000 connections at an edge", memory};

} // namespace
