// SPDX-License-Identifier: MIT
// An edge's connection table: its bound, which entries are reclaimed, and its memory. The topology
// is in frame_fixture.h.
#include "frame_fixture.h"
#include "kernel_memory.h"

#include <fstream>
#include <unistd.h>

using namespace lab;
using namespace lab::edge;

namespace {

constexpr int capacity = 64;

void tables(FrameFixture& test) {
    const auto keys = fmt::format("max_connections = {}", capacity);
    test.v.apply(policy(test.a, keys) + policy(test.c, keys));
    // Let the bridge learn b's address first, so that it does not flood the SYNs to a.
    const Mac far{2, 0xff, 0, 0, 0, 2};
    test.from_b.send(Frame{.src_mac = far});
    for (int i = 0; i < 4 * capacity; ++i, ++test.port) {
        auto bytes = test.build({.flags = syn}, true);
        std::ranges::copy(far, bytes.begin());
        test.from_c.send(bytes);
    }
    const auto flooder = stats(test.c);
    test.expect("a flood's entries", flooder.connections, {1, capacity});
    test.expect("the other guest still pairs", test.open(), exactly(WEIR_CONNECTION_PAIRED));
    test.expect("the other guest's table_full", stats(test.a).table_full, exactly(0),
                Control{"the flooder", flooder.table_full});

    int passed = 0;
    for (int i = 1; i < 2 * capacity; ++i) {
        ++test.port;
        passed += test.passes({.data = 100}) ? 1 : 0;
    }
    test.expect("data passes a full table", passed, exactly(2 * capacity - 1));
    test.expect("connections in the full table", stats(test.a).connections, exactly(capacity));
    const auto full = stats(test.a);
    test.expect("connections counted as table_full or reclaimed", full.table_full + full.reclaimed,
                exactly(capacity));
}

void departures(FrameFixture& test) {
    const auto left = [&](const Node& guest) {
        return std::ranges::count_if(connections(test.v), [&](const Attributes& connection) {
            return field<int>(connection, WEIR_CONNECTION_A_IFINDEX) == guest_port(guest).index;
        });
    };
    const Control of_a{"before", left(test.a)};
    test.v.run("ip link del to-a");
    test.expect("connections of a deleted device", left(test.a), exactly(0), of_a);
    const Control of_c{"before", left(test.c)};
    test.v.run(fmt::format("ip link set to-c netns /proc/{}/fd/{}", getpid(), test.b.fd()));
    test.expect("connections of a device that moved to another namespace", left(test.c), exactly(0),
                of_c);
    test.expect("edges left in either namespace", devices(test.v).size() + devices(test.b).size(),
                exactly(0));
}

void bounds(Report& report) {
    for (const Ip ip : {Ip::v4, Ip::v6}) {
        FrameFixture test{report, ip};
        tables(test);
        departures(test);
    }
}

void fill(FrameFixture& test) {
    test.v.run("weir reset");
    test.v.apply(policy(test.a, fmt::format("max_connections = {}", capacity)));
    for (int i = 0; i < capacity; ++i)
        test.open();
}

// Each connection of a full table sends `each` bytes every 100 ms. Returns how many of 300
// segments pass, sent at once on one more.
long past_a_full_table(FrameFixture& test, size_t each) {
    const int first = test.port + 1;
    fill(test);
    for (int round = 0; round < 3; ++round) {
        for (test.port = first; test.port < first + capacity; ++test.port)
            for (size_t sent = 0; sent < each; sent += 1400)
                test.from_a.send(test.build({.data = 1400}, true));
        sleep(100ms);
        (void)test.at_b.take();
    }
    return test.burst(1);
}

void own_table(FrameFixture& test) {
    const Control busy{"busy ones", past_a_full_table(test, 28'000)};
    test.expect("segments that pass a table of busy connections", busy.value, exactly(300));
    test.expect("segments counted as table_full", stats(test.a).table_full, exactly(300));
    const Control kept{"busy ones", stats(test.a).reclaimed};
    const Control shut_out{"busy ones", test.open()};
    for (const size_t each : {0U, 1400U}) {
        const auto ones = fmt::format("connections of {} bytes in 100 ms", each);
        test.expect("segments that pass " + ones, past_a_full_table(test, each), {1, 150}, busy);
        test.expect("entries reclaimed", stats(test.a).reclaimed, exactly(1), kept);
        test.expect("a new connection pairs", test.open(), exactly(WEIR_CONNECTION_PAIRED),
                    shut_out);
        test.expect("connections in the table", stats(test.a).connections, exactly(capacity));
    }
}

// Anyone can send SYNs, so they must not cost the guest the entries of idle connections.
void idle_under_syns(FrameFixture& test) {
    const auto displaced = [&](bool outward) {
        fill(test);
        sleep(2s);
        for (int i = 0; i < 8; ++i) {
            ++test.port;
            (outward ? test.from_a : test.from_b).send(test.build({.flags = syn}, outward));
        }
        return stats(test.a).reclaimed;
    };
    test.expect("open connections that SYNs from outside displace", displaced(false), exactly(0),
                Control{"the guest's own", displaced(true)});
}

// 2,000 SYNs come from outside, and then one that the guest answers.
void flood_from_outside(FrameFixture& test) {
    const auto answered = [&] {
        ++test.port;
        test.receive({.flags = syn, .seq = 0, .urgent = hello});
        test.send({.flags = syn | ack, .seq = 0});
        return state(test.a, test.port);
    };
    test.v.run("weir reset");
    test.v.apply(policy(test.a, fmt::format("max_connections = {}", capacity)) + policy(test.c));
    test.open();
    const int older = test.port;
    for (int i = 0; i < 2000; ++i) {
        ++test.port;
        test.from_b.send(test.build({.flags = syn}, false));
    }
    // The tables grow in the background.
    sleep(1ms);
    test.expect("a flood from outside takes half the table", stats(test.a).connections - 1,
                exactly(capacity / 2), Control{"a larger table", stats(test.c).connections});
    test.expect("the flood's other SYNs count as table_full", stats(test.a).table_full,
                exactly(2000 - capacity / 2));
    const Control fresh{"while its entries are new", answered()};
    test.expect("the guest's own SYN pairs", test.open(), exactly(WEIR_CONNECTION_PAIRED), fresh);
    sleep(150ms);
    test.expect("a SYN from outside pairs 150 ms later", answered(),
                exactly(WEIR_CONNECTION_PAIRED), fresh);
    const Control waiting{"before", stats(test.c).connections};
    sleep(23s);
    test.expect("half-open entries after 23 s", stats(test.c).connections, exactly(0), waiting);
    test.expect("an older connection is kept", state(test.a, older),
                exactly(WEIR_CONNECTION_PAIRED));
}

void reclaim(Report& report) {
    FrameFixture test{report, Ip::v4};
    own_table(test);
    idle_under_syns(test);
    flood_from_outside(test);
}

void memory(Report& report) {
    constexpr int many = 100'000;
    FrameFixture test{report, Ip::v6};
    const auto growth = [&] {
        const double earlier = kernel_bytes(3s);
        for (int i = 0; i < many; ++i) {
            test.port = 1000 + i % 50'000;
            test.service = 80 + i / 50'000;
            test.from_a.send(test.build({.flags = syn, .seq = 0}, true));
            test.from_b.send(test.build({.flags = syn | ack, .seq = 0, .urgent = hello}, false));
            // The table grows in the background.
            if (i % 100 == 0)
                sleep(1ms);
        }
        return (kernel_bytes(3s) - earlier) / many;
    };
    // Move the taps to a silent port, so that they hold no frames.
    test.at_a = Tap{test.v.to("c")};
    test.at_b = Tap{test.v.to("c")};
    test.v.apply(policy(test.a));
    const double each = growth();
    report.expect("connections tracked", stats(test.a).connections, exactly(many));
    report.expect("packets without an entry", stats(test.a).table_full, exactly(0));
    const double held = kernel_bytes(3s);
    test.v.run("weir reset");
    // An entry holds two IPv6 addresses, so under 32 bytes would be a faulty measurement.
    report.expect("bytes for each, with the table", each, {32, 320});
    report.expect("bytes freed for each connection", (held - kernel_bytes(3s)) / many,
                  within(10, each));
}

const Scenario bounded{"edge-table", Group::functional, "An edge's table has a bound", bounds};
const Scenario idle{"edge-reclaim", Group::figures, "idle connections are reclaimed", reclaim};
const Scenario crowd{"edge-memory", Group::figures, "100,000 connections at an edge", memory};

} // namespace
