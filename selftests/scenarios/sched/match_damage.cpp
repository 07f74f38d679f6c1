// SPDX-License-Identifier: MIT
// Fragments, and frames that end within a header: a key that cannot be read
// matches nothing, and the frame is still sent. The topology is in sorter.h.
#include "sorter.h"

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

void fragments(Report& report, const Sorter& sorter, Ip ip, const std::string& name) {
    Fates fates;
    Frame frame{.ip = ip, .dport = 443};
    fates.add("whole", sorter.sort(frame), "by-port");
    frame.fragment = Fragment::first;
    fates.add("first", sorter.sort(frame), "by-proto");
    frame.fragment = Fragment::later;
    fates.add("later", sorter.sort(frame), "by-proto");
    fates.check(report, name + ": a datagram's fragments have no ports, and stay together");
}

void cut_short(Report& report, const Sorter& sorter, Frame frame, size_t ports_at,
               const std::string& name) {
    const size_t link_header = 14 + 4 * frame.vlans.size();
    const size_t ip_header = link_header + (frame.ip == Ip::v4 ? 20 : 40);
    frame.dport = 443;
    Fates fates;
    // A device drops a tagged frame that ends right after its tag.
    for (frame.size = link_header + 2; frame.size <= ports_at + 8; ++frame.size) {
        const auto got = sorter.sort(frame);
        const auto what = fmt::format("{} bytes", frame.size);
        if (frame.size < ip_header)
            fates.add(what, got, "by-mac");
        else if (frame.size < ports_at)
            fates.add(what, got, got == "by-proto" ? "by-proto" : "by-mac");
        else
            fates.add(what, got, frame.size < ports_at + 4 ? "by-proto" : "by-port");
    }
    fates.check(report, name + ", cut off at every length");
}

void run(Report& report) {
    const Sorter sorter{Place::bridge, services};
    fragments(report, sorter, Ip::v4, "IPv4");
    fragments(report, sorter, Ip::v6, "IPv6");
    cut_short(report, sorter, {}, 34, "IPv4");
    cut_short(report, sorter, {.vlans = {1, 2}, .ip_options = 2}, 50,
              "IPv4 with two tags and options");
    cut_short(report, sorter, {.ip = Ip::v6, .extensions = {IPPROTO_DSTOPTS}}, 70,
              "IPv6 with an extension header");

    Fates fates;
    auto bytes = encode({.dport = 443});
    bytes[14] = 0x41;
    fates.add("a header length of 4 bytes", sorter.sort(bytes), "by-mac");
    bytes[12] = 0x88;
    bytes[13] = 0xb5;
    fates.add("an experimental EtherType", sorter.sort(bytes), "by-mac");
    fates.add("ICMP", sorter.sort(Frame{.proto = IPPROTO_ICMP, .dport = 443}), "by-mac");
    fates.check(report, "other bytes are not taken for ports");
}

const Scenario scenario{"match-damage", Group::functional, "fragments and short headers", run};

} // namespace
