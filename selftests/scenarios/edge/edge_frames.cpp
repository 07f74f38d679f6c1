// SPDX-License-Identifier: MIT
// What an edge does to single frames. The topology is in edge_wire.h.
#include "edge_wire.h"

using namespace lab;
using namespace lab::edge;

namespace {

void ownership(Wire& rig) {
    const auto owners = "[service.web]\ndscp = 10\nmatch = [{ proto = 'udp', dport = 80 }]\n"
                        "[service.bulk]\ndscp = 8\n" +
                        tenant("red", 1, {&rig.a}) + tenant("blue", 1, {&rig.c});
    const auto dscp = [&](int claimed) {
        return rig.out(encode({.ip = rig.ip, .dport = 80, .dscp = claimed})).value().dscp();
    };
    const auto passes = [&](const Node& as) {
        return rig.out(encode({.ip = rig.ip, .src = as.address(rig.ip).text()})).has_value();
    };
    const auto messages = [&] {
        auto ethernet = encode({});
        set_word(ethernet, 12, WEIR_ETH_P_CNM);
        const auto udp =
            encode({.ip = rig.ip, .sport = WEIR_CNM_UDP_PORT, .dport = WEIR_CNM_UDP_PORT});
        return (rig.out(ethernet) ? 1 : 0) + (rig.out(udp) ? 1 : 0);
    };

    rig.v.apply(owners);
    const Control unstamped{"no edge", dscp(0)};
    const Control forged{"no edge", messages()};
    rig.v.apply(owners + policy(rig.a));
    rig.expect("the service's DSCP", dscp(0), exactly(10), unstamped);
    rig.expect("counted as stamped", stats(rig.a).stamped, exactly(1));
    rig.expect("a guest's congestion messages that pass", messages(), exactly(0), forged);
    rig.expect("counted as forged", stats(rig.a).drops_forged, exactly(2));
    const Control claimed{"no service", dscp(10)};
    const Control borrowed{"no tenant", passes(rig.c)};
    rig.v.apply(owners + policy(rig.a, "service = 'bulk'\ntenant = 'red'"));
    rig.expect("the port's service overrides", dscp(10), exactly(8), claimed);
    rig.expect("a borrowed address passes", passes(rig.c), exactly(0), borrowed);
    rig.expect("its own passes", passes(rig.a), exactly(1));
    rig.expect("counted as spoofed", stats(rig.a).drops_spoofed, exactly(1));
}

void counts(Wire& rig) {
    rig.v.apply(policy(rig.a));
    const int forged = count_of(77);
    ++rig.port;
    rig.expect(
        "a forged count, with no connection", rig.send({.urgent = forged}).urgent(), exactly(0),
        Control{"real urgent data", rig.send({.flags = ack | urg, .urgent = forged}).urgent()});
    rig.open({}, 0);
    rig.expect("a forged count, unpaired", rig.send({.urgent = forged}).urgent(), exactly(0));
    const Control unpaired{"unpaired", rig.receive({.ecn = ce, .data = 1024}).ecn()};
    const Control incapable{"unpaired", rig.send({.data = 100}).ecn()};
    rig.open();
    rig.expect("a forged count, paired", rig.send({.urgent = forged}).urgent(),
               exactly(count_of(0)));
    rig.expect("data is made ECN-capable", rig.send({.data = 100}).ecn(), exactly(ect_0),
               incapable);
    rig.expect("the guest's ECN bits are noted",
               rig.send({.seq = 101, .ecn = ect_1, .data = 100}).urgent(),
               exactly(count_of(0, ect_1)));
    for (const int sent : {0, ect_1, ect_0}) {
        const auto came = rig.receive({.urgent = count_of(0, sent), .ecn = ce, .data = 1024});
        rig.expect(fmt::format("a mark on ECN {} is hidden", sent), came.ecn(), exactly(sent),
                   unpaired);
        rig.expect("and so is the count", came.urgent(), exactly(0));
    }
    rig.expect("marked bytes seen", stats(rig.a).marks_seen, exactly(3 * 1024));
    rig.expect("are returned", rig.send({.seq = 201}).urgent(),
               exactly(count_of(3 * 1024 / WEIR_COUNT_UNIT)));
}

void windows(Wire& rig) {
    const auto offered = [&](int acked, int window = wide, int marks = 0) {
        return rig.receive({.acked = acked, .window = window, .urgent = count_of(marks)}).window();
    };
    ++rig.port;
    const Control untracked{"untracked", offered(1)};
    rig.open();
    const int first = offered(1);
    rig.expect("the first window", first, exactly(10 * 1460), untracked);
    rig.expect("a smaller one is not raised", offered(1, 500), exactly(500),
               Control{"a wide one", first});
    rig.expect("nor a closed one", offered(1, 0), exactly(0));
    rig.expect("data past the window passes", rig.passes({.seq = first, .data = 1000}), exactly(0),
               Control{"up to it", rig.passes({.seq = first - 999, .data = 1000})});
    rig.expect("counted as policed", stats(rig.a).drops_window, exactly(1));

    // The guest fills its window, and every byte is marked, so the law wants it ever smaller.
    rig.open();
    int next = 1;
    int right = 1 + offered(1);
    int retreats = 0;
    int unsteady = 0;
    int window = 0;
    for (int acked = 1025; acked < 100'000; acked += 1024) {
        for (; next + 1024 <= right; next += 1024)
            rig.send({.seq = next, .data = 1024});
        const int marks = acked / WEIR_COUNT_UNIT;
        window = offered(acked, wide, marks);
        retreats += acked + window < right ? 1 : 0;
        right = acked + window;
        for (int again = 0; again < 3; ++again)
            unsteady += offered(acked, wide, marks) != window ? 1 : 0;
    }
    // The first mark halves it, and it is shown blurred by a segment. The rest depends on the rate.
    rig.expect("the window under marks", window, at_most(first / 2 + 1460),
               Control{"before them", first});
    rig.expect("times that its right edge moved back", retreats, exactly(0));
    rig.expect("duplicate ACKs with another window", unsteady, exactly(0));
}

void left_alone(Wire& rig) {
    // Of a handshake, data and its ACK
    const auto rewritten = [&](uint8_t kind, uint8_t length) {
        Bytes options(20, 1);
        options[0] = kind;
        options[1] = length;
        ++rig.port;
        int changed = 0;
        bool outward = true;
        for (Segment segment : {Segment{.flags = syn, .seq = 0},
                                {.flags = syn | ack, .seq = 0, .window = 2000},
                                {.data = 1000},
                                {.acked = 1001}}) {
            segment.options = options;
            changed += rig.untouched(rig.build(segment, outward), outward) ? 0 : 1;
            outward = !outward;
        }
        return changed;
    };
    const Control other{"an unknown option", rewritten(253, 18)};
    const auto one = [&](const std::string& name, uint8_t kind, uint8_t length, int wanted) {
        rig.expect(name + " segments rewritten", rewritten(kind, length), exactly(0), other);
        rig.expect(name + "'s state", state(rig.a, rig.port), exactly(wanted));
    };
    one("MD5", 19, 18, WEIR_CONNECTION_SIGNED);
    one("AO", 29, 16, WEIR_CONNECTION_SIGNED);
    one("MPTCP", 30, 12, WEIR_CONNECTION_MULTIPATH);
}

void bad_headers(Wire& rig) {
    rig.open();
    const size_t l4 = rig.build({}, true).size() - 20;
    rig.expect("sound headers counted as malformed", stats(rig.a).malformed, exactly(0));
    for (const bool outward : {true, false}) {
        const auto whole = rig.build({}, outward);
        std::vector<Bytes> bad;
        for (size_t size = l4; size < whole.size(); ++size) {
            bad.emplace_back(whole.begin(), whole.begin() + static_cast<long>(size));
            set_length(bad.emplace_back(Bytes{bad.back()}), rig.ip, size);
        }
        for (const int words : {0, 4, 6, 15})
            bad.emplace_back(whole).at(l4 + 12) = static_cast<uint8_t>(words << 4);
        set_length(bad.emplace_back(whole), rig.ip, 1500);
        const auto earlier = stats(rig.a).malformed;
        const auto passed = std::ranges::count_if(
            bad, [&](const Bytes& bytes) { return rig.untouched(bytes, outward); });
        const std::string way = outward ? "from the guest" : "to the guest";
        rig.expect("bad headers " + way + " pass untouched", passed, exactly(bad.size()));
        rig.expect("counted as malformed", stats(rig.a).malformed - earlier, exactly(bad.size()));
    }
    // Lengths of 0, 1 and past the end, a kind with no length, and an MSS of 0
    for (const Bytes& options :
         {Bytes{3, 0, 19, 2}, {3, 1, 19, 2}, {19, 18, 0, 0}, {1, 1, 1, 30}, {2, 4, 0, 0}}) {
        rig.open(options);
        rig.expect(fmt::format("the window after option {} {}", options[0], options[1]),
                   rig.receive({.urgent = count_of(0)}).window(), exactly(10 * 1460));
    }
}

void pairing(Wire& rig) {
    const auto with_peer = [&](const Node& peer) {
        rig.v.apply(fmt::format("[feedback]\npeers = ['{}']\n", peer.address(rig.ip).text()) +
                    policy(rig.a));
        return rig.open();
    };
    rig.expect("a hello from outside the peers", with_peer(rig.c),
               exactly(WEIR_CONNECTION_UNPAIRED), Control{"from a peer", with_peer(rig.b)});

    const auto use_key = [&](const char* secret, const std::string& edges) {
        rig.v.apply("[feedback]\n" + KeyFile{secret}.line() + edges);
    };
    // The hello that an edge with this secret gives to the far end's next SYN
    const auto signed_by = [&](const char* secret) {
        use_key(secret, policy(rig.b));
        return rig.receive({.flags = syn, .seq = 0}).urgent();
    };
    ++rig.port;
    const int right = signed_by("the secret that both edges have");
    const int wrong = signed_by("a secret that is somebody else's");
    use_key("the secret that both edges have", policy(rig.a));
    int sequence = 0;
    const auto answered = [&](int greeting) {
        rig.receive({.flags = syn, .seq = 0, .urgent = greeting});
        rig.send({.flags = syn | ack, .seq = ++sequence});
        return state(rig.a, rig.port);
    };
    const Control same{"the same key", answered(right)};
    rig.expect("a hello with the key", same.value, exactly(WEIR_CONNECTION_PAIRED));
    rig.expect("with another key", answered(wrong), exactly(WEIR_CONNECTION_UNPAIRED), same);
    rig.expect("with none", answered(hello), exactly(WEIR_CONNECTION_UNPAIRED), same);
}

void frames(Report& report) {
    for (const Ip ip : {Ip::v4, Ip::v6}) {
        Wire rig{report, ip};
        for (const auto part : {ownership, counts, windows, left_alone, bad_headers, pairing})
            part(rig);
    }
}

const Scenario crafted{"edge-frames", Group::functional, "An edge, frame by frame", frames};

} // namespace
