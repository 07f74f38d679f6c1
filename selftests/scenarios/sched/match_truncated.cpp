// SPDX-License-Identifier: MIT
// Fragments, and frames that end within a header: a key that cannot be read
// matches nothing, and the frame is still sent. The topology is in classifier_fixture.h.
#include "classifier_fixture.h"

using namespace lab;

namespace {

constexpr auto services = R"(
    [service.by-port]
    match = [{ dport = 443, priority = 2 }]
    [service.by-proto]
    match = [{ proto = "udp", priority = 1 }]
    [service.by-mac]
    match = [{ src_mac = "02:ff:00:00:00:01" }]
)";

void fragments(Report& report, const ClassifierFixture& test, Ip ip, const std::string& name) {
    Verdicts verdicts;
    Frame frame{.ip = ip, .dport = 443};
    verdicts.add("whole", test.classify(frame), "by-port");
    frame.fragment = Fragment::first;
    verdicts.add("first", test.classify(frame), "by-proto");
    frame.fragment = Fragment::later;
    verdicts.add("later", test.classify(frame), "by-proto");
    verdicts.check(report, name + ": a datagram's fragments have no ports, and stay together");
}

void cut_short(Report& report, const ClassifierFixture& test, Frame frame, size_t ports_at,
               const std::string& name) {
    const size_t link_header = 14 + 4 * frame.vlans.size();
    const size_t ip_header = link_header + (frame.ip == Ip::v4 ? 20 : 40);
    frame.dport = 443;
    Verdicts verdicts;
    // A device drops a tagged frame that ends right after its tag.
    for (frame.size = link_header + 2; frame.size <= ports_at + 8; ++frame.size) {
        const auto got = test.classify(frame);
        const auto what = fmt::format("{} bytes", frame.size);
        if (frame.size < ip_header)
            verdicts.add(what, got, "by-mac");
        else if (frame.size < ports_at)
            verdicts.add(what, got, got == "by-proto" ? "by-proto" : "by-mac");
        else
            verdicts.add(what, got, frame.size < ports_at + 4 ? "by-proto" : "by-port");
    }
    verdicts.check(report, name + ", cut off at every length");
}

void run(Report& report) {
    const ClassifierFixture test{Place::bridge, services};
    fragments(report, test, Ip::v4, "IPv4");
    fragments(report, test, Ip::v6, "IPv6");
    cut_short(report, test, {}, 34, "IPv4");
    cut_short(report, test, {.vlans = {1, 2}, .ip_options = 2}, 50,
              "IPv4 with two tags and options");
    cut_short(report, test, {.ip = Ip::v6, .extensions = {IPPROTO_DSTOPTS}}, 70,
              "IPv6 with an extension header");

    Verdicts verdicts;
    auto bytes = encode({.dport = 443});
    bytes[14] = 0x41;
    verdicts.add("a header length of 4 bytes", test.classify(bytes), "by-mac");
    bytes[12] = 0x88;
    bytes[13] = 0xb5;
    verdicts.add("an experimental EtherType", test.classify(bytes), "by-mac");
    verdicts.add("ICMP", test.classify(Frame{.proto = IPPROTO_ICMP, .dport = 443}), "by-mac");
    verdicts.check(report, "other bytes are not taken for ports");
}

const Scenario scenario{"match-damage", Group::functional, "fragments and short headers", run};

} // namespace
