// SPDX-License-Identifier: MIT
// What edges put on the wire is sound, whatever the path and its offloads do.
// The topology is in edge_stream.h.
#include "edge_stream.h"

using namespace lab;
using namespace lab::edge;

namespace {

size_t longest_header(const std::vector<Captured>& frames) {
    size_t longest = 0;
    for (const auto& frame : frames)
        if (frame.tcp() && (frame.word(frame.l4() + 12) & 2) == 0)
            longest = std::max(longest, frame.header());
    return longest;
}

void bad_path(Rig& rig) {
    const auto bad_sums = [&] {
        return counter(rig.a, "Tcp", "InCsumErrors") + counter(rig.b, "Tcp", "InCsumErrors");
    };
    for (const Node* guest : {&rig.a, &rig.b})
        checksum_in_software(guest->port());
    const Tap tap{rig.b.port()};
    rig.verify("checksums in software", rig.b, [&] { return rig.open(rig.b)->carry(); });
    const auto clean = tap.take();
    size_t largest = 0;
    for (const auto& frame : clean)
        largest = std::max(largest, frame.bytes.size());
    rig.report.expect(rig.named("segments fill the MTU"), largest, exactly(full_frame));

    rig.path("delay 1ms 900us loss 1% duplicate 1% reorder 10%");
    rig.verify("loss, reordering and duplicates", rig.b,
               [&] { return rig.open(rig.b)->carry(1'500'000, 1'500'000); });
    rig.report.expect(rig.named("which made TCP send again"), counter(rig.a, "Tcp", "RetransSegs"),
                      at_least(1));
    rig.report.expect(rig.named("and filled the option space"), longest_header(tap.take()),
                      exactly(60), {"a clean path", longest_header(clean)});

    const long sums = bad_sums();
    rig.path("corrupt 10%");
    (void)rig.open(rig.b)->carry(usual, 0);
    rig.report.expect(rig.named("bad checksums"), sums, exactly(0),
                      {"a path that corrupts", bad_sums()});
}

void bad_paths(Report& report) {
    for (const Ip ip : {Ip::v4, Ip::v6}) {
        Rig rig{report, ip};
        bad_path(rig);
    }
}

// Leaves $WEIR_RESULTS/edge.pcap for selftests/interface/wireshark/edge.py: what each edge put out.
void capture(Report& report) {
    std::vector<Bytes> all;
    for (const Ip ip : {Ip::v4, Ip::v6}) {
        Rig rig{report, ip};
        for (const Node* guest : {&rig.a, &rig.b})
            checksum_in_software(guest->port());
        const std::array taps{Tap{rig.a.port()}, Tap{rig.b.port()}, Tap{rig.va.to("vb")},
                              Tap{rig.vb.to("va")}};
        rig.verify("the captured transfer", rig.b, [&] { return rig.open(rig.b)->carry(); });
        for (const Tap& tap : taps)
            for (const auto& frame : tap.take())
                if (frame.tcp())
                    all.push_back(frame.bytes);
    }
    save_capture("edge", all);
}

// The near host's GRO chains the guest's frames, and its uplink takes them apart again.
void chained(Rig& rig) {
    rig.va.apply("[service.web]\ndscp = 10\n" + policy(rig.a, "service = 'web'"));
    rig.a.run("ethtool -K to-va tso off tx-udp-segmentation off");
    rig.va.run("ethtool -K to-a gro on rx-gro-list on; ethtool -K to-vb tx off");
    checksum_in_software(rig.b.port());
    const Tap before_edge{before(rig.a)}, after_edge{rig.vb.to("va")};
    const auto judge = [&](const std::string& what, const auto& is_rewritten) {
        sleep(100ms);
        const auto chains = std::ranges::count_if(before_edge.take(), [](const Captured& frame) {
            return frame.bytes.size() > full_frame;
        });
        rig.report.expect(rig.named(what + " packets that GRO chained"), chains, at_least(1));
        const auto missed = std::ranges::count_if(after_edge.take(), [&](const Captured& frame) {
            return frame.bytes.size() > 1000 && !is_rewritten(frame);
        });
        rig.report.expect(rig.named(what + " frames not rewritten"), missed, exactly(0));
    };

    rig.verify("rx-gro-list", rig.b, [&] { return rig.open(rig.b)->carry(); });
    judge("TCP", [](const Captured& frame) {
        return frame.dscp() == 10 && frame.ecn() != 0 && frame.urgent() != 0;
    });
    rig.report.expect(rig.named("bad checksums"), counter(rig.b, "Tcp", "InCsumErrors"),
                      exactly(0));

    const Udp udp{rig.a, rig.b, {.ip = rig.ip, .rate = 1, .segments = 12}};
    judge("UDP", [](const Captured& frame) { return frame.dscp() == 10; });
    rig.report.expect(rig.named("datagrams that arrive"), udp.delivered().frames, exactly(12));
}

void gro_lists(Report& report) {
    for (const Ip ip : {Ip::v4, Ip::v6}) {
        Rig rig{report, ip, "gso"};
        chained(rig);
    }
}

const Scenario captured{"edge-capture", Group::functional, "A capture for tshark", capture};
const Scenario paths{"edge-paths", Group::functional, "Bad paths between edges", bad_paths};
// TCP has such lists from Linux 6.10 on.
const Scenario lists{"edge-gro-list", Group::figures, "Frames that GRO has chained", gro_lists};

} // namespace
