// SPDX-License-Identifier: MIT
// Tests which rule wins when several match a packet. Each frame differs from the one before it only
// by the rule that should win. The topology is in classifier_fixture.h.
#include "classifier_fixture.h"

#include <algorithm>

using namespace lab;

namespace {

void overlapping_matches(Report& report) {
    std::vector<std::pair<std::string, std::string>> services{
        {"short-prefix", R"(dst = "10.0.0.0/8")"},
        {"long-prefix", R"(dst = "10.9.0.0/16")"},
        {"wide-range", R"(dst = "10.0.0.0/8", dport = "100-199")"},
        {"narrow-range", R"(dst = "10.0.0.0/8", dport = "150-159")"},
        {"priority", "dscp = 5, priority = 1"},
        {"last-resort", R"(proto = "udp", sport = 40000, priority = -1)"},
    };
    for (const std::string order : {"as written", "reversed"}) {
        std::string policy;
        for (const auto& [name, entry] : services)
            policy += fmt::format("[service.{}]\nmatch = [{{ {} }}]\n", name, entry);
        std::ranges::reverse(services);

        const ClassifierFixture test{Place::host, policy};
        Verdicts verdicts;
        const auto expect = [&](const Frame& frame, const char* wanted) {
            verdicts.add(wanted, test.classify(frame), wanted);
        };
        expect({.sport = 1}, "default");
        expect({}, "last-resort");
        expect({.dst = "10.1.0.1"}, "short-prefix");
        expect({.dst = "10.9.0.1"}, "long-prefix");
        expect({.dst = "10.9.0.1", .dport = 100}, "wide-range");
        expect({.dst = "10.9.0.1", .dport = 150}, "narrow-range");
        expect({.dst = "10.9.0.1", .dport = 150, .dscp = 5}, "priority");
        verdicts.check(report, "priority, more keys, longer prefix, narrower range; " + order);
    }
}

void ways_to_pick_a_class(Report& report) {
    const ClassifierFixture test{Place::host,
                                 "[service.matched]\nid = 1\nmatch = [{ dport = 443 }]"};
    const auto& port = test.port();
    port.clear();
    port.tc("qdisc add DEV root handle 1: weir\n"
            "class add DEV parent 1: classid 1:2 weir name dscp dscp 10\n"
            "class add DEV parent 1: classid 1:3 weir name filter\n"
            "class add DEV parent 1: classid 1:4 weir name priority");
    const auto expect = [&](const std::string& what, const Frame& frame, const char* wanted) {
        const auto got = test.classify(frame);
        report.check(what, got == wanted, got == wanted ? "" : "it went to " + got);
    };
    const Frame claimed{.sport = 7, .dport = 443, .dscp = 10};
    const Frame unwanted{.sport = 8, .dport = 443};
    expect("a match picks a class", unwanted, "matched");
    expect("the port's DSCP comes before a match", claimed, "dscp");

    const std::string filter = "filter add DEV parent 1: prio 1 protocol ip flower ip_proto udp ";
    port.tc(filter + "src_port 7 classid 1:3\n" + filter + "src_port 8 action drop\n" + filter +
            "src_port 9 classid 1:99");
    expect("a filter comes before both", claimed, "filter");
    expect("a filter's drop is obeyed and counted", unwanted, "(filtered)");
    expect("a filter for a missing class is passed over", {.sport = 9, .dport = 443}, "matched");

    Frame frame = claimed;
    frame.priority = 0x10004;
    expect("skb->priority comes first", frame, "priority");
    frame.priority = 0x20004;
    expect("a priority that names another qdisc is ignored", frame, "filter");
    frame.priority = 0x10099;
    expect("a priority that names a missing class is ignored", frame, "filter");
}

void run(Report& report) {
    overlapping_matches(report);
    ways_to_pick_a_class(report);
}

const Scenario scenario{"precedence", Group::functional, "which rule classifies a packet", run};

} // namespace
