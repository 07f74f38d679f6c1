// SPDX-License-Identifier: MIT
// The packets that edges send are valid, whatever the path and its offloads do. The topology is in
// tcp_fixture.h.
#include "tcp_fixture.h"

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

void bad_path(TcpFixture& test) {
    const auto bad_sums = [&] {
        return counter(test.a, "Tcp", "InCsumErrors") + counter(test.b, "Tcp", "InCsumErrors");
    };
    for (const Node* guest : {&test.a, &test.b})
        checksum_in_software(guest->port());
    const Tap tap{test.b.port()};
    test.verify("checksums in software", test.b, [&] { return test.open(test.b)->carry(); });
    const auto clean = tap.take();
    size_t largest = 0;
    for (const auto& frame : clean)
        largest = std::max(largest, frame.bytes.size());
    test.report.expect(test.named("segments fill the MTU"), largest, exactly(full_frame));

    test.path("delay 1ms 900us loss 1% duplicate 1% reorder 10%");
    test.verify("loss, reordering and duplicates", test.b,
                [&] { return test.open(test.b)->carry(1'500'000, 1'500'000); });
    test.report.expect(test.named("segments retransmitted on that path"),
                       counter(test.a, "Tcp", "RetransSegs"), at_least(1));
    test.report.expect(test.named("the longest TCP header on that path"),
                       longest_header(tap.take()), exactly(60),
                       {"a clean path", longest_header(clean)});

    const long sums = bad_sums();
    test.path("corrupt 10%");
    (void)test.open(test.b)->carry(usual_bytes, 0);
    test.report.expect(test.named("bad checksums"), sums, exactly(0),
                       {"a path that corrupts", bad_sums()});
}

void bad_paths(Report& report) {
    for (const Ip ip : {Ip::v4, Ip::v6}) {
        TcpFixture test{report, ip};
        bad_path(test);
    }
}

// Leaves $WEIR_RESULTS/edge.pcap for selftests/interface/wireshark/edge.py: what each edge put out.
void capture(Report& report) {
    std::vector<Bytes> all;
    for (const Ip ip : {Ip::v4, Ip::v6}) {
        TcpFixture test{report, ip};
        for (const Node* guest : {&test.a, &test.b})
            checksum_in_software(guest->port());
        const std::array taps{Tap{test.a.port()}, Tap{test.b.port()}, Tap{test.va.to("vb")},
                              Tap{test.vb.to("va")}};
        test.verify("the captured transfer", test.b, [&] { return test.open(test.b)->carry(); });
        for (const Tap& tap : taps)
            for (const auto& frame : tap.take())
                if (frame.tcp())
                    all.push_back(frame.bytes);
    }
    save_capture("edge", all);
}

// The near host's GRO chains the guest's frames, and its uplink takes them apart again.
void chained(TcpFixture& test) {
    test.va.apply("[service.web]\ndscp = 10\n" + policy(test.a, "service = 'web'"));
    test.a.run("ethtool -K to-va tso off tx-udp-segmentation off");
    test.va.run("ethtool -K to-a gro on rx-gro-list on; ethtool -K to-vb tx off");
    checksum_in_software(test.b.port());
    const Tap before_edge{guest_port(test.a)}, after_edge{test.vb.to("va")};
    const auto judge = [&](const std::string& what, const auto& is_rewritten) {
        sleep(100ms);
        const auto chains = std::ranges::count_if(before_edge.take(), [](const Captured& frame) {
            return frame.bytes.size() > full_frame;
        });
        test.report.expect(test.named(what + " packets that GRO chained"), chains, at_least(1));
        const auto missed = std::ranges::count_if(after_edge.take(), [&](const Captured& frame) {
            return frame.bytes.size() > 1000 && !is_rewritten(frame);
        });
        test.report.expect(test.named(what + " frames not rewritten"), missed, exactly(0));
    };

    test.verify("rx-gro-list", test.b, [&] { return test.open(test.b)->carry(); });
    judge("TCP", [](const Captured& frame) {
        return frame.dscp() == 10 && frame.ecn() != 0 && frame.urgent() != 0;
    });
    test.report.expect(test.named("bad checksums"), counter(test.b, "Tcp", "InCsumErrors"),
                       exactly(0));

    const Udp udp{test.a, test.b, {.ip = test.ip, .rate = 1, .segments = 12}};
    judge("UDP", [](const Captured& frame) { return frame.dscp() == 10; });
    test.report.expect(test.named("datagrams that arrive"), udp.delivered().frames, exactly(12));
}

void gro_lists(Report& report) {
    for (const Ip ip : {Ip::v4, Ip::v6}) {
        TcpFixture test{report, ip, "gso"};
        chained(test);
    }
}

const Scenario captured{"edge-capture", Group::functional, "A capture for tshark", capture};
const Scenario paths{"edge-paths", Group::functional, "Bad paths between edges", bad_paths};
// TCP has fraglist GRO from Linux 6.10 on.
const Scenario lists{"edge-gro-list", Group::figures, "Frames that GRO has chained", gro_lists};

} // namespace
