// SPDX-License-Identifier: MIT
// Which CNMs a reaction point accepts, and how it counts the rest.
//
//   a ── port ── peer, which crafts the messages
#include "reaction_point.h"

using namespace lab;

namespace {

using Counter = __u64 tc_weir_xstats::*;
constexpr Counter accepted = &tc_weir_xstats::messages_received;
constexpr Counter malformed = &tc_weir_xstats::messages_malformed;
constexpr Counter bad_version = &tc_weir_xstats::messages_bad_version;
constexpr Counter unrelated = &tc_weir_xstats::messages_unrelated;
constexpr Counter untrusted = &tc_weir_xstats::messages_untrusted;

uint64_t all_messages(const tc_weir_xstats& stats) {
    return stats.*accepted + stats.*malformed + stats.*bad_version + stats.*unrelated +
           stats.*untrusted + stats.messages_overrun;
}

// The CNM must increment only this counter, and create a limiter only if it is accepted.
void expect(Report& report, const std::string& name, const ReactionPoint& net, const Bytes& message,
            Counter counter) {
    const auto before = net.stats();
    net.back.send(message);
    eventually([&] { return all_messages(net.stats()) > all_messages(before); });
    const auto after = net.stats();
    const auto there = after.*counter - before.*counter;
    const auto anywhere = all_messages(after) - all_messages(before);
    const auto made = after.limiters - before.limiters;
    report.check(name, there == 1 && anywhere == 1 && made == (counter == accepted ? 1 : 0),
                 fmt::format("{} of {} in its counter; {} new limiters", there, anywhere, made));
}

// The same, on a fresh port that has just sent what the message is about.
void expect_fresh(Report& report, const std::string& name, const ReactionPoint& net,
                  const Bytes& message, Counter counter) {
    net.start();
    for (const Ip ip : {Ip::v4, Ip::v6})
        net.out.send(net.frame(ip));
    expect(report, name, net, message, counter);
}

Bytes datagram(const ReactionPoint& net, Ip ip, const std::string& from = "") {
    return in_udp(encode(Cnm{.about = encode(net.frame(ip)), .fb = 8}), net.port.mac,
                  from.empty() ? net.peer.address(ip) : Address{from}, net.a.address(ip));
}

Bytes with(Bytes bytes, size_t at, uint8_t value) {
    bytes.at(at) = value;
    return bytes;
}

Bytes cut(Bytes bytes, size_t size) {
    bytes.resize(size);
    return bytes;
}

double only_rate(const Node& node) {
    const auto all = limiters(node);
    return all.size() == 1 ? static_cast<double>(all[0].at(WEIR_FLOW_A_RATE)) : NAN;
}

void cuts(Report& report) {
    const ReactionPoint net;
    for (const auto& [fb, tags] : {std::pair{16, Bytes{}}, {63, Bytes{0x22, 0xe9, 0, 7}}}) {
        const auto name = fmt::format("Fb {} {} a CN-TAG", fb, tags.empty() ? "without" : "with");
        const Bytes message = encode(Cnm{.about = encode(net.frame()), .fb = fb});
        expect_fresh(report, name + " makes a limiter", net, in_frame(message, net.port.mac, tags),
                     accepted);
        report.expect(name + ": its bit/s", only_rate(net.a),
                      within(0.01, ReactionPoint::line * (1 - fb / 128.0)));
    }
    net.start();
    net.limit(net.frame(), 3'000'000);
    report.expect("a trailer gives the rate itself", only_rate(net.a), exactly(3e6));
}

void bad_messages(Report& report) {
    const ReactionPoint net;
    const Bytes about = encode(net.frame());
    const Bytes good = encode(Cnm{.about = about, .fb = 8});
    const Bytes trailed = encode(Cnm{.about = about, .fb = 8, .rate = 1'000'000});
    const auto framed = [&](const std::string& name, const Bytes& message, Counter counter) {
        expect_fresh(report, name, net, in_frame(message, net.port.mac), counter);
    };
    framed("control: a good message", good, accepted);
    framed("control: with padding", cut(good, 200), accepted);
    framed("control: with a trailer", trailed, accepted);
    framed("cut in its header", cut(good, 23), malformed);
    framed("cut in its sample", cut(good, good.size() - 1), malformed);
    framed("cut in its trailer", cut(trailed, trailed.size() - 1), malformed);
    framed("a sample of 65 bytes", with(cut(good, 200), 23, 65), malformed);
    framed("no sample", with(good, 23, 0), malformed);
    framed("a sample with half an IP header", with(good, 23, 12), malformed);
    framed("about another CNM", encode(Cnm{.about = in_frame(good, net.port.mac), .fb = 8}),
           malformed);
    framed("another version", encode(Cnm{.about = about, .version = 1, .fb = 8}), bad_version);
    framed("another version of the trailer", with(trailed, good.size() + 4, 2), bad_version);
    framed("about what was never sent", encode(Cnm{.about = encode(Frame{}), .fb = 8}), unrelated);
    expect_fresh(report, "to a multicast address", net, in_frame(good, {1, 0, 0x5e, 0, 0, 1}),
                 malformed);

    for (const Ip ip : {Ip::v4, Ip::v6}) {
        const std::string name = name_of(ip) + ": ";
        const Bytes udp = datagram(net, ip);
        expect_fresh(report, name + "control: a good datagram", net, udp, accepted);
        expect_fresh(report, name + "a bad checksum", net,
                     with(udp, udp.size() - 1, udp.back() ^ 1), malformed);
        expect_fresh(report, name + "shorter than it says", net, cut(udp, udp.size() - 1),
                     malformed);
    }

    net.start();
    net.out.send(net.frame());
    sleep(1200ms);
    expect(report, "about what was sent over a second ago", net, in_frame(good, net.port.mac),
           unrelated);
}

void peers(Report& report) {
    const ReactionPoint net;
    expect_fresh(report, "control: with no peers, anybody", net,
                 datagram(net, Ip::v4, "198.18.9.1"), accepted);
    net.a.apply("[feedback]\npeers = ['198.18.8.0/24', '2001:db8:8::/48']");
    for (const auto& [from, counter] : {std::pair{"198.18.8.1", accepted},
                                        {"198.18.9.1", untrusted},
                                        {"2001:db8:8::1", accepted},
                                        {"2001:db8:9::1", untrusted}})
        expect_fresh(report, fmt::format("{} is {} peer", from, counter == accepted ? "a" : "no"),
                     net, datagram(net, Address{from}.version(), from), counter);
}

void key(Report& report) {
    const std::string secret = "a secret of the lab's own";
    const KeyFile file{secret};
    const ReactionPoint net;
    const auto message = [&](const std::string& its_secret, uint32_t serial, uint64_t rate = 1e6) {
        const Cnm cnm{
            .about = encode(net.frame()), .rate = rate, .secret = its_secret, .serial = serial};
        return in_frame(encode(cnm), net.port.mac);
    };
    expect_fresh(report, "control: with no key, an unsigned message", net, message("", 0),
                 accepted);
    net.a.apply("[feedback]\n" + file.line());
    expect_fresh(report, "no signature", net, message("", 0), untrusted);
    expect_fresh(report, "the wrong key", net, message("another", 5), untrusted);
    expect_fresh(report, "changed after signing", net, with(message(secret, 5), 15, 1), untrusted);
    expect_fresh(report, "the right key", net, message(secret, 5), accepted);
    net.out.send(net.frame());
    expect(report, "a replay", net, message(secret, 5), untrusted);
    expect(report, "an earlier message", net, message(secret, 4, 2e6), untrusted);
    report.expect("neither a replay nor an earlier message changes the rate", only_rate(net.a),
                  exactly(1e6));
    net.out.send(net.frame());
    net.back.send(message(secret, 6, 3e6));
    report.check("a later message changes the rate",
                 eventually([&] { return only_rate(net.a) == 3e6; }));
}

const Scenario one{"cnm-cuts", Group::functional, "a message cuts a rate", cuts};
const Scenario two{"cnm-bad", Group::functional, "bad messages make no state", bad_messages};
const Scenario three{"cnm-peers", Group::functional, "only peers are accepted", peers};
const Scenario four{"cnm-key", Group::functional, "signatures and replays", key};

} // namespace
