// SPDX-License-Identifier: MIT
// A service's TCP connections get flow queues, and none is reordered. Frames queue at a port that
// is nearly stopped, and are then released. A port with `ecn` keeps one FIFO for each service, and
// is the control.
//
//   a ── 1 kbit/s, then 1 Gbit/s ── sink
#include "capture.h"
#include "scenario.h"

#include <random>

using namespace lab;

namespace {

constexpr int dport = 7000;
constexpr auto force_fifo = "ecn = '1gb'";

struct Sent {
    int connection, serial;
    size_t size;
};

class StalledPort {
public:
    explicit StalledPort(const std::string& keys = "", long limit = 16L << 20) : limit_(limit) {
        configure(keys);
        // Use up the shaper's burst credit. The next frame then waits for 12 s.
        while (port.qdisc().length == 0)
            wire_.send(Frame{.size = 1500});
    }

    // Without `service`, all traffic is in `default`.
    void configure(const std::string& keys, bool service = true) const {
        port.node->apply(fmt::format(
            "{}[port.to-sink]\nbandwidth = '1kbit'\nlimit = '{}b'\n{}\n",
            service ? fmt::format("[service.s]\nmatch = [{{ dport = {} }}]\n", dport) : "", limit_,
            keys));
    }

    void send(int connection, int count, size_t size = 1500, int proto = IPPROTO_TCP) {
        auto bytes = encode({.proto = proto, .sport = connection, .dport = dport, .size = size});
        for (; count > 0; --count) {
            std::ranges::copy(number(static_cast<uint64_t>(sent++), 2), bytes.end() - 2);
            wire_.send(bytes);
        }
    }

    std::vector<Sent> release() const {
        port.tc("qdisc change DEV root weir bandwidth 1gbit");
        eventually([&] { return port.qdisc().length == 0; });
        sleep(50ms);
        std::vector<Sent> all;
        for (const auto& frame : tap_.take())
            if (frame.ipv4() && frame.word(frame.l4() + 2) == dport)
                all.push_back({frame.word(frame.l4()), frame.word(frame.bytes.size() - 2),
                               frame.bytes.size()});
        return all;
    }

    Network net{"host a sink\nlink a -- sink"};
    const Port& port = net["a"].port();
    int sent = 0;

private:
    long limit_;
    Injector wire_{port};
    Tap tap_{*port.peer};
};

// The connection's part of the first `bytes` to leave, in percent
double part_of(int connection, const std::vector<Sent>& all, size_t bytes) {
    size_t own = 0;
    size_t seen = 0;
    for (auto frame = all.begin(); frame != all.end() && seen < bytes; ++frame) {
        seen += frame->size;
        own += frame->connection == connection ? frame->size : 0;
    }
    return 100.0 * static_cast<double>(own) / static_cast<double>(seen);
}

void shares(Report& report) {
    const auto latecomer = [](const char* keys) {
        StalledPort test{keys};
        test.send(1, 100);
        test.send(2, 300, 250);
        return part_of(2, test.release(), 100'000);
    };
    report.expect("a later connection of small frames, % of the bytes", latecomer(""),
                  within(10, 50), {"FIFO", latecomer(force_fifo)});

    const auto datagrams = [](int for_each_connection) {
        StalledPort test;
        for (int connection = 1; connection <= 40; ++connection) {
            test.send(connection, 2);
            test.send(99, for_each_connection, 1500, IPPROTO_UDP);
        }
        return part_of(99, test.release(), 90'000);
    };
    report.expect("UDP that is half of the queue beside 40 connections, % of the bytes",
                  datagrams(2), within(10, 50), {"a third of it", datagrams(1)});
}

void full_buffer(Report& report) {
    const auto kept = [](const char* keys) {
        StalledPort test{keys, 41L * 1500};
        test.send(1, 60);
        test.send(2, 10);
        test.send(1, 60);
        return std::ranges::count(test.release(), 2, &Sent::connection);
    };
    report.expect("packets kept while another connection fills the buffer", kept(""), exactly(10),
                  {"FIFO", kept(force_fifo)});
}

// Counts the packets that left after a later one of their own connection or, with `by_any`, of any.
int overtaken(const std::vector<Sent>& all, bool by_any) {
    std::map<int, int> latest;
    int count = 0;
    for (const auto& frame : all) {
        int& seen = latest[by_any ? 0 : frame.connection];
        count += frame.serial < seen ? 1 : 0;
        seen = std::max(seen, frame.serial);
    }
    return count;
}

// Returns how often the port ran out of flow queues.
uint64_t keeps_order(Report& report, const std::string& name,
                     const std::function<void(StalledPort&)>& midway) {
    StalledPort test;
    std::minstd_rand random{static_cast<unsigned>(name.size())};
    const auto mix = [&] {
        for (int i = 0; i < 100; ++i) {
            const auto connection = static_cast<int>(random() % 8);
            test.send(connection, 1, 200 + random() % 1300,
                      connection == 0 ? IPPROTO_UDP : IPPROTO_TCP);
        }
    };
    mix();
    midway(test);
    mix();
    const auto all = test.release();
    report.expect(name + ": packets that arrive", all.size(), exactly(test.sent));
    report.expect(name + ": packets overtaken within a connection", overtaken(all, false),
                  exactly(0), {"by any", overtaken(all, true)});
    return test.port.qdisc().weir.turns_suspended;
}

void order(Report& report) {
    const auto few = keeps_order(report, "steady", [](StalledPort&) {});
    keeps_order(report, "ecn on and off", [](StalledPort& test) {
        test.configure(force_fifo);
        test.send(1, 5);
        test.configure("");
    });
    keeps_order(report, "its service is deleted",
                [](StalledPort& test) { test.configure("", false); });
    const auto many = keeps_order(report, "too many connections", [](StalledPort& test) {
        for (int connection = 100; connection < 1200; ++connection)
            test.send(connection, 1, 200);
    });
    report.expect("turns_suspended", many, exactly(1), {"few connections", few});
}

void run(Report& report) {
    shares(report);
    full_buffer(report);
    order(report);
}

const Scenario scenario{"turns", Group::functional,
                        "flow queues for TCP connections within a service", run};

} // namespace
