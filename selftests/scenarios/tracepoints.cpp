// SPDX-License-Identifier: MIT
// The qdisc's tracepoints fire once for each drop, mark and CNM that its counters count. No packet
// here is GSO, since one of those is a single event but counts as all its frames.
//
//   a ── port ── peer, which crafts CNMs
#include "libweir_policy.h"
#include "qcn/reaction_point.h"
#include "schema/counters.h"

#include <filesystem>
#include <fstream>
#include <set>
#include <sstream>
#include <sys/mount.h>

using namespace lab;

namespace {

// Numbers of events, by the event's name followed by its fields `cause`, `result` and `class`.
using Counts = std::map<std::string, uint64_t>;

// A tracefs instance, which has a buffer and switches of its own.
class Tracer {
public:
    explicit Tracer(bool enabled) {
        if (!std::filesystem::exists(top_ + "/instances"))
            must(mount("none", top_.c_str(), "tracefs", 0, nullptr), "mounting tracefs");
        std::filesystem::create_directory(instance_);
        if (!(std::ofstream{instance_ + "/events/weir/enable"} << enabled << std::flush))
            throw_errno("enabling weir's tracepoints");
    }
    Tracer(const Tracer&) = delete;
    Tracer& operator=(const Tracer&) = delete;
    ~Tracer() { rmdir(instance_.c_str()); }

    // Returns each event's fields, with its name under "event".
    [[nodiscard]] std::vector<std::map<std::string, std::string>> events() const {
        std::vector<std::map<std::string, std::string>> all;
        std::ifstream trace{instance_ + "/trace"};
        for (std::string line; std::getline(trace, line);) {
            const size_t start = line.find(": weir_");
            if (start == std::string::npos)
                continue;
            auto& fields = all.emplace_back();
            std::istringstream words{line.substr(start + 2)};
            std::getline(words, fields["event"], ':');
            for (std::string name; std::getline(words >> std::ws, name, '=');)
                words >> fields[name];
        }
        return all;
    }

private:
    const std::string top_ = "/sys/kernel/tracing";
    const std::string instance_ = fmt::format("{}/instances/weir-lab-{}", top_, getpid());
};

Counts traced(const Tracer& tracer, const Port& port) {
    Counts counts;
    for (auto fields : tracer.events()) {
        std::string name = fields["event"];
        // A filter drops a packet before it has a class.
        if (fields["cause"] == "drops_filter")
            fields.erase("class");
        for (const char* field : {"cause", "result", "class"})
            name += fields[field].empty() ? "" : " " + fields[field];
        counts[name] += fields["dev"] == port.name ? 1 : 0;
    }
    return counts;
}

Counts counted(const Port& port) {
    const auto stats = port.qdisc().weir;
    Counts counts{{"weir_cnm_rx accepted", stats.messages_received},
                  {"weir_cnm_rx malformed", stats.messages_malformed},
                  {"weir_cnm_rx bad_version", stats.messages_bad_version},
                  {"weir_cnm_rx unrelated", stats.messages_unrelated},
                  {"weir_cnm_rx untrusted", stats.messages_untrusted},
                  {"weir_cnm_rx overrun", stats.messages_overrun}};
    const auto add = [&](weir_counter_kind kind, const std::string& name, uint64_t value) {
        if (kind == WEIR_COUNTER_DROP)
            counts["weir_drop " + name] = value;
    };
#define ADD_DROPS(member, name, kind, ...) add(WEIR_COUNTER_##kind, name, stats.member);
    WEIR_PORT_COUNTERS(ADD_DROPS)
#undef ADD_DROPS
    for (const auto& [handle, each] : port.classes()) {
        const auto id = fmt::format(" {:x}", handle & 0xffff);
#define ADD_DROPS(member, name, kind, ...) add(WEIR_COUNTER_##kind, name + id, each.weir.member);
        WEIR_CLASS_COUNTERS(ADD_DROPS)
#undef ADD_DROPS
        counts["weir_mark" + id] = each.weir.ecn_marks;
        counts["weir_cnm_tx" + id] = each.weir.messages;
    }
    std::erase_if(counts, [](const auto& count) { return count.second == 0; });
    return counts;
}

const Frame first{.dport = 1, .ecn = 2, .size = 1000}, second{.dport = 2, .ecn = 2, .size = 1000};

void overflow_and_drain(const ReactionPoint& net) {
    net.a.run(
        "ip link set to-peer mtu 30000\n"
        "tc filter add dev to-peer parent 1: protocol ip u32 match ip dport 3 0xffff action drop");
    net.out.send(first, 40);
    net.out.send(second, 5);
    net.out.send(Frame{.dport = 1, .size = 25000});
    net.out.send(Frame{.dport = 3, .size = 1000}, 2);
    net.port.tc("qdisc change DEV root weir bandwidth 100mbit");
    eventually([&] { return net.port.qdisc().length == 0; });
}

// The port's own congestion point limits the flood, and the peer sends good and bad CNMs.
void congest_and_notify(const ReactionPoint& net) {
    net.limit(second, 123'000);
    net.out.send(first, 60);
    for (const Cnm& cnm : {Cnm{.about = encode(first), .version = 1, .fb = 8},
                           Cnm{.about = encode(Frame{.dst = "198.18.5.5"}), .fb = 8}})
        net.back.send(in_frame(encode(cnm), net.port.mac));
    net.back.send(in_frame(Bytes(10), net.port.mac));
    eventually([&] { return net.stats().messages_malformed > 0; });
}

struct Case {
    std::string keys; // of the port
    void (*traffic)(const ReactionPoint&);
    std::vector<std::string> events;            // each of these must occur
    std::map<std::string, std::string> example; // some event must have these fields
};

struct Outcome {
    Counts traced, counted;
    bool has_example;
};

Outcome run_one(const Case& test, bool enabled) {
    const ReactionPoint net;
    install(net.a, "service.first = { id = 1, match = [{ dport = 1 }] }\n"
                   "service.second = { id = 2, match = [{ dport = 2 }] }\n"
                   "[port.to-peer]\nbandwidth = '1kbit'\nlimit = '20kb'\n" +
                       test.keys);
    const Tracer tracer{enabled};
    test.traffic(net);
    // A limiter may still release a packet, so read until the counters have stood still.
    Outcome outcome{};
    eventually([&] {
        outcome.counted = counted(net.port);
        outcome.traced = traced(tracer, net.port);
        return outcome.counted == counted(net.port);
    });
    for (const auto& fields : tracer.events())
        outcome.has_example |= std::ranges::includes(fields, test.example);
    return outcome;
}

void run(Report& report) {
    const std::vector<Case> cases{
        {"ecn = '3kb'",
         overflow_and_drain,
         {"weir_drop drops_full 1", "weir_drop drops_evicted 1", "weir_drop drops_oversize 1",
          "weir_drop drops_filter", "weir_mark 1", "weir_mark 2"},
         {{"event", "weir_drop"}, {"cause", "drops_oversize"}, {"len", "25000"}}},
        {"notify = { preset = 'qcn', set_point = '3kb', sampling = 'every' }\n"
         "react = { max_rate = '1mbit', min_rate = '1kbit', buffer = '20kb', lapse = '60s' }",
         congest_and_notify,
         {"weir_cnm_tx 1", "weir_drop drops_limiter 1", "weir_cnm_rx accepted",
          "weir_cnm_rx malformed", "weir_cnm_rx bad_version", "weir_cnm_rx unrelated"},
         {{"event", "weir_cnm_rx"}, {"rate", "123000"}, {"result", "accepted"}}}};
    for (const Case& test : cases) {
        Outcome on = run_one(test, true), off = run_one(test, false);
        std::set<std::string> names{test.events.begin(), test.events.end()};
        for (const Counts* counts : {&on.traced, &on.counted})
            for (const auto& [name, count] : *counts)
                names.insert(name);
        // The control also makes an event fail that should occur and does not.
        for (const std::string& name : names)
            report.expect(name + ": events equal the counter", on.traced[name],
                          exactly(on.counted[name]), {"tracepoints off", off.traced[name]});
        report.expect(test.example.at("event") + " has the packet's values", on.has_example,
                      exactly(1), {"tracepoints off", off.has_example});
    }
}

const Scenario scenario{"tracepoints", Group::stock, "tracepoints agree with the counters", run};

} // namespace
