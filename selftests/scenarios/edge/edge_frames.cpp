// SPDX-License-Identifier: MIT
// What an edge does to single frames. The topology is in frame_fixture.h.
#include "frame_fixture.h"

using namespace lab;
using namespace lab::edge;

namespace {

void ownership(FrameFixture& test) {
    const auto owners = "[service.web]\ndscp = 10\nmatch = [{ proto = 'udp', dport = 80 }]\n"
                        "[service.bulk]\ndscp = 8\n" +
                        tenant("red", 1, {&test.a}) + tenant("blue", 1, {&test.c});
    const auto dscp = [&](int claimed) {
        return test.out(encode({.ip = test.ip, .dport = 80, .dscp = claimed})).value().dscp();
    };
    const auto passes = [&](const Node& as) {
        return test.out(encode({.ip = test.ip, .src = as.address(test.ip).text()})).has_value();
    };
    const auto messages = [&] {
        auto ethernet = encode({});
        set_word(ethernet, 12, WEIR_ETH_P_CNM);
        const auto udp =
            encode({.ip = test.ip, .sport = WEIR_CNM_UDP_PORT, .dport = WEIR_CNM_UDP_PORT});
        return (test.out(ethernet) ? 1 : 0) + (test.out(udp) ? 1 : 0);
    };

    test.v.apply(owners);
    const Control unstamped{"no edge", dscp(0)};
    const Control forged{"no edge", messages()};
    test.v.apply(owners + policy(test.a));
    test.expect("the service's DSCP", dscp(0), exactly(10), unstamped);
    test.expect("counted as stamped", stats(test.a).stamped, exactly(1));
    test.expect("a guest's congestion messages that pass", messages(), exactly(0), forged);
    test.expect("counted as forged", stats(test.a).drops_forged, exactly(2));
    const Control claimed{"no service", dscp(10)};
    const Control borrowed{"no tenant", passes(test.c)};
    test.v.apply(owners + policy(test.a, "service = 'bulk'\ntenant = 'red'"));
    test.expect("the port's service overrides", dscp(10), exactly(8), claimed);
    test.expect("a borrowed address passes", passes(test.c), exactly(0), borrowed);
    test.expect("the guest's own address passes", passes(test.a), exactly(1));
    test.expect("counted as spoofed", stats(test.a).drops_spoofed, exactly(1));
}

void counts(FrameFixture& test) {
    test.v.apply(policy(test.a));
    const int forged = count_of(77);
    ++test.port;
    test.expect(
        "a forged count, with no connection", test.send({.urgent = forged}).urgent(), exactly(0),
        Control{"real urgent data", test.send({.flags = ack | urg, .urgent = forged}).urgent()});
    test.open({}, 0);
    test.expect("a forged count, unpaired", test.send({.urgent = forged}).urgent(), exactly(0));
    const Control unpaired{"unpaired", test.receive({.ecn = ce, .data = 1024}).ecn()};
    const Control incapable{"unpaired", test.send({.data = 100}).ecn()};
    test.open();
    test.expect("a forged count, paired", test.send({.urgent = forged}).urgent(),
                exactly(count_of(0)));
    test.expect("data is made ECN-capable", test.send({.data = 100}).ecn(), exactly(ect_0),
                incapable);
    test.expect("the guest's ECN bits are noted",
                test.send({.seq = 101, .ecn = ect_1, .data = 100}).urgent(),
                exactly(count_of(0, ect_1)));
    for (const int sent : {0, ect_1, ect_0}) {
        const auto came = test.receive({.urgent = count_of(0, sent), .ecn = ce, .data = 1024});
        test.expect(fmt::format("a mark on ECN {} is hidden", sent), came.ecn(), exactly(sent),
                    unpaired);
        test.expect("the count is hidden too", came.urgent(), exactly(0));
    }
    test.expect("marked bytes seen", stats(test.a).marks_seen, exactly(3 * 1024));
    test.expect("marked bytes are returned to the sender", test.send({.seq = 201}).urgent(),
                exactly(count_of(3 * 1024 / WEIR_COUNT_UNIT)));
}

void windows(FrameFixture& test) {
    const auto offered = [&](int acked, int window = wide, int marks = 0) {
        return test.receive({.acked = acked, .window = window, .urgent = count_of(marks)}).window();
    };
    ++test.port;
    const Control untracked{"untracked", offered(1)};
    test.open();
    const int first = offered(1);
    test.expect("the first window", first, exactly(10 * 1460), untracked);
    test.expect("a smaller window is not raised", offered(1, 500), exactly(500),
                Control{"a wide one", first});
    test.expect("a zero window is not raised", offered(1, 0), exactly(0));
    test.expect("data past the window passes", test.passes({.seq = first, .data = 1000}),
                exactly(0), Control{"up to it", test.passes({.seq = first - 999, .data = 1000})});
    test.expect("counted as policed", stats(test.a).drops_window, exactly(1));

    // The guest fills its window, and every byte is marked, so the law wants it ever smaller.
    test.open();
    int next = 1;
    int right = 1 + offered(1);
    int retreats = 0;
    int unsteady = 0;
    int window = 0;
    for (int acked = 1025; acked < 100'000; acked += 1024) {
        for (; next + 1024 <= right; next += 1024)
            test.send({.seq = next, .data = 1024});
        const int marks = acked / WEIR_COUNT_UNIT;
        window = offered(acked, wide, marks);
        retreats += acked + window < right ? 1 : 0;
        right = acked + window;
        for (int again = 0; again < 3; ++again)
            unsteady += offered(acked, wide, marks) != window ? 1 : 0;
    }
    // The first mark halves the window, and the advertised value is dithered by one segment.
    // Further decreases depend on the rate.
    test.expect("the window under marks", window, at_most(first / 2 + 1460),
                Control{"before them", first});
    test.expect("times that its right edge moved back", retreats, exactly(0));
    test.expect("duplicate ACKs with another window", unsteady, exactly(0));
}

void left_alone(FrameFixture& test) {
    // Returns how many segments the edge rewrote, of a handshake, one data segment and its ACK.
    const auto rewritten = [&](uint8_t kind, uint8_t length) {
        Bytes options(20, 1);
        options[0] = kind;
        options[1] = length;
        ++test.port;
        int changed = 0;
        bool outward = true;
        for (Segment segment : {Segment{.flags = syn, .seq = 0},
                                {.flags = syn | ack, .seq = 0, .window = 2000},
                                {.data = 1000},
                                {.acked = 1001}}) {
            segment.options = options;
            changed += test.untouched(test.build(segment, outward), outward) ? 0 : 1;
            outward = !outward;
        }
        return changed;
    };
    const Control other{"an unknown option", rewritten(253, 18)};
    const auto one = [&](const std::string& name, uint8_t kind, uint8_t length, int wanted) {
        test.expect(name + " segments rewritten", rewritten(kind, length), exactly(0), other);
        test.expect(name + "'s state", state(test.a, test.port), exactly(wanted));
    };
    one("MD5", 19, 18, WEIR_CONNECTION_SIGNED);
    one("AO", 29, 16, WEIR_CONNECTION_SIGNED);
    one("MPTCP", 30, 12, WEIR_CONNECTION_MULTIPATH);
}

void bad_headers(FrameFixture& test) {
    test.open();
    const size_t l4 = test.build({}, true).size() - 20;
    test.expect("valid headers counted as malformed", stats(test.a).malformed, exactly(0));
    for (const bool outward : {true, false}) {
        const auto whole = test.build({}, outward);
        std::vector<Bytes> bad;
        for (size_t size = l4; size < whole.size(); ++size) {
            bad.emplace_back(whole.begin(), whole.begin() + static_cast<long>(size));
            set_length(bad.emplace_back(Bytes{bad.back()}), test.ip, size);
        }
        for (const int words : {0, 4, 6, 15})
            bad.emplace_back(whole).at(l4 + 12) = static_cast<uint8_t>(words << 4);
        set_length(bad.emplace_back(whole), test.ip, 1500);
        const auto earlier = stats(test.a).malformed;
        const auto passed = std::ranges::count_if(
            bad, [&](const Bytes& bytes) { return test.untouched(bytes, outward); });
        const std::string way = outward ? "from the guest" : "to the guest";
        test.expect("bad headers " + way + " pass untouched", passed, exactly(bad.size()));
        test.expect("counted as malformed", stats(test.a).malformed - earlier, exactly(bad.size()));
    }
    // Lengths of 0, 1 and past the end, a kind with no length, and an MSS of 0
    for (const Bytes& options :
         {Bytes{3, 0, 19, 2}, {3, 1, 19, 2}, {19, 18, 0, 0}, {1, 1, 1, 30}, {2, 4, 0, 0}}) {
        test.open(options);
        test.expect(fmt::format("the window after option {} {}", options[0], options[1]),
                    test.receive({.urgent = count_of(0)}).window(), exactly(10 * 1460));
    }
}

void pairing(FrameFixture& test) {
    const auto with_peer = [&](const Node& peer) {
        test.v.apply(fmt::format("[feedback]\npeers = ['{}']\n", peer.address(test.ip).text()) +
                     policy(test.a));
        return test.open();
    };
    test.expect("a hello from outside the peers", with_peer(test.c),
                exactly(WEIR_CONNECTION_UNPAIRED), Control{"from a peer", with_peer(test.b)});

    const auto use_key = [&](const char* secret, const std::string& edges) {
        test.v.apply("[feedback]\n" + KeyFile{secret}.line() + edges);
    };
    // Returns the hello that an edge with this secret writes into the far end's next SYN.
    const auto signed_by = [&](const char* secret) {
        use_key(secret, policy(test.b));
        return test.receive({.flags = syn, .seq = 0}).urgent();
    };
    ++test.port;
    const int right = signed_by("the secret that both edges have");
    const int wrong = signed_by("a secret that is somebody else's");
    use_key("the secret that both edges have", policy(test.a));
    int sequence = 0;
    const auto answered = [&](int greeting) {
        test.receive({.flags = syn, .seq = 0, .urgent = greeting});
        test.send({.flags = syn | ack, .seq = ++sequence});
        return state(test.a, test.port);
    };
    const Control same{"the same key", answered(right)};
    test.expect("a hello with the key", same.value, exactly(WEIR_CONNECTION_PAIRED));
    test.expect("a hello with another key", answered(wrong), exactly(WEIR_CONNECTION_UNPAIRED),
                same);
    test.expect("a hello with no key", answered(hello), exactly(WEIR_CONNECTION_UNPAIRED), same);
}

void frames(Report& report) {
    for (const Ip ip : {Ip::v4, Ip::v6}) {
        FrameFixture test{report, ip};
        for (const auto part : {ownership, counts, windows, left_alone, bad_headers, pairing})
            part(test);
    }
}

const Scenario crafted{"edge-frames", Group::functional, "An edge, frame by frame", frames};

} // namespace
