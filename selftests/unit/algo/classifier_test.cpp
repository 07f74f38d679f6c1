// SPDX-License-Identifier: MIT
#include "seeded.h"

extern "C" {
#include "algo/classify/classifier.h"
}

namespace {

void keep_prefix(u8* address, u32 bits) {
    for (u32 bit = bits; bit < 128; bit++)
        address[bit / 8] &= ~(0x80 >> bit % 8);
}

struct Match : weir_match {
    explicit Match(u32 id = 1) : weir_match{} { owner = id; }
    Match& address(u16 which, u32 value, u8 bits) {
        u8* bytes = which == WEIR_KEY_SRC ? key.src : key.dst;
        for (int i = 0; i < 4; i++)
            bytes[i] = value >> (24 - 8 * i);
        keep_prefix(bytes, bits);
        (which == WEIR_KEY_SRC ? src_len : dst_len) = bits;
        key.family = WEIR_IPV4;
        keys |= which;
        return *this;
    }
    Match& src(u32 value, u8 bits) { return address(WEIR_KEY_SRC, value, bits); }
    Match& dst(u32 value, u8 bits) { return address(WEIR_KEY_DST, value, bits); }
    Match& ports(u16 which, u16 first, u16 last) {
        weir_key_set_port(which == WEIR_KEY_SPORT ? key.sport : key.dport, first);
        (which == WEIR_KEY_SPORT ? sport_last : dport_last) = last;
        keys |= which;
        return *this;
    }
    Match& sport(u16 first, u16 last) { return ports(WEIR_KEY_SPORT, first, last); }
    Match& dport(u16 first, u16 last) { return ports(WEIR_KEY_DPORT, first, last); }
    Match& dscp(u8 value) {
        key.dscp = WEIR_KEY_PRESENT | value;
        keys |= WEIR_KEY_DSCP;
        return *this;
    }
    Match& with_priority(s32 value) {
        priority = value;
        return *this;
    }
};

struct Classifier : weir_classifier {
    explicit Classifier(const std::vector<weir_match>& matches)
        : weir_classifier{}, error(weir_classifier_build(this, matches.data(), matches.size())) {}
    Classifier(const Classifier&) = delete;
    ~Classifier() { weir_classifier_free(this); }
    int error;
};

// The reference: tests one match against a key, field by field.
bool accepts(const weir_match& m, weir_key k) {
    auto in = [](const u8* port, const u8* first, u16 last) {
        return port[0] && weir_key_port(port) >= weir_key_port(first) &&
               weir_key_port(port) <= last;
    };
    auto fails = [&](u32 key, bool condition) { return (m.keys & key) && !condition; };
    keep_prefix(k.src, m.src_len);
    keep_prefix(k.dst, m.dst_len);
    return !(fails(WEIR_KEY_ADDRESSES, k.family == m.key.family) ||
             fails(WEIR_KEY_SRC, !memcmp(k.src, m.key.src, 16)) ||
             fails(WEIR_KEY_DST, !memcmp(k.dst, m.key.dst, 16)) ||
             fails(WEIR_KEY_PROTO, k.family && k.proto == m.key.proto) ||
             fails(WEIR_KEY_DSCP, k.dscp == m.key.dscp) ||
             fails(WEIR_KEY_MARK, !memcmp(k.mark, m.key.mark, 4)) ||
             fails(WEIR_KEY_VLAN, !memcmp(k.vlan, m.key.vlan, 2)) ||
             fails(WEIR_KEY_SRC_MAC, !memcmp(k.src_mac, m.key.src_mac, 7)) ||
             fails(WEIR_KEY_SPORT, in(k.sport, m.key.sport, m.sport_last)) ||
             fails(WEIR_KEY_DPORT, in(k.dport, m.key.dport, m.dport_last)));
}

// Keys use few byte values, mostly extreme ones, so that matches overlap and carries happen.
weir_key random_key(Dice& dice) {
    auto byte = [&] { return std::array<u8, 6>{0, 0, 1, 128, 255, 255}[dice.between(0, 5)]; };
    weir_key key{};
    key.family = dice.one_in(10) ? WEIR_NOT_IP : dice.one_in(2) ? WEIR_IPV4 : WEIR_IPV6;
    key.mark[0] = byte();
    key.mark[3] = byte();
    if (!dice.one_in(4))
        weir_key_set_vlan(&key, byte());
    if (!dice.one_in(4)) {
        key.src_mac[0] = WEIR_KEY_PRESENT;
        key.src_mac[6] = byte();
    }
    if (!key.family)
        return key;
    for (u8* address : {key.src, key.dst}) {
        memset(address, byte(), weir_address_bytes(key.family));
        address[dice.between(0, weir_address_bytes(key.family) - 1)] = byte();
    }
    key.proto = byte();
    key.dscp = WEIR_KEY_PRESENT | (byte() & 63);
    if (!dice.one_in(4)) {
        weir_key_set_port(key.sport, byte() << 8 | byte());
        weir_key_set_port(key.dport, byte() << 8 | byte());
    }
    return key;
}

weir_match random_match(Dice& dice, u32 allowed) {
    weir_key k{};
    while (!k.sport[0] || !k.vlan[0] || !k.src_mac[0])
        k = random_key(dice);
    Match m;
    while (!m.keys)
        m.keys = dice.between(0, 511) & dice.between(0, 511) & allowed;
    auto take = [&](u32 key, auto& to, const auto& from) {
        if (m.keys & key)
            memcpy(&to, &from, sizeof(to));
    };
    take(WEIR_KEY_ADDRESSES, m.key.family, k.family);
    take(WEIR_KEY_SRC, m.key.src, k.src);
    take(WEIR_KEY_DST, m.key.dst, k.dst);
    take(WEIR_KEY_PROTO, m.key.proto, k.proto);
    take(WEIR_KEY_DSCP, m.key.dscp, k.dscp);
    take(WEIR_KEY_MARK, m.key.mark, k.mark);
    take(WEIR_KEY_VLAN, m.key.vlan, k.vlan);
    take(WEIR_KEY_SRC_MAC, m.key.src_mac, k.src_mac);
    take(WEIR_KEY_SRC, m.src_len, u8(dice.between(0, 8 * weir_address_bytes(k.family))));
    take(WEIR_KEY_DST, m.dst_len, u8(dice.between(0, 8 * weir_address_bytes(k.family))));
    keep_prefix(m.key.src, m.src_len);
    keep_prefix(m.key.dst, m.dst_len);
    for (auto [which, port] : {std::pair{WEIR_KEY_SPORT, k.sport}, {WEIR_KEY_DPORT, k.dport}}) {
        u32 first = weir_key_port(port);
        if (m.keys & which)
            m.ports(which, first, std::min<u32>(65535, first + dice.up_to(65536) - 1));
    }
    return m.with_priority(dice.one_in(5) ? s32(dice.between(0, 4)) - 2 : 0);
}

TEST(Match, Precedence) {
    const u32 a = 0x0a010203;
    const std::vector<std::pair<Match, Match>> winner_and_loser = {
        {Match().src(a, 8).with_priority(1), Match().src(a, 32).dport(80, 80)},
        {Match().src(a, 8).dport(1, 999), Match().src(a, 32)},
        {Match().src(a, 24), Match().src(a, 16)},
        {Match().dst(a, 32), Match().src(a, 8)},
        {Match().src(a, 24).dport(1, 999), Match().src(a, 16).dport(80, 80)},
        {Match().dport(80, 81), Match().dport(1, 999)},
        {Match().dscp(10), Match().src(a, 32)},
        {Match().src(a, 24), Match().dst(a, 24)},
        {Match().dport(80, 80), Match().sport(80, 80)},
        {Match().dport(70, 80), Match().dport(80, 90)},
    };
    for (const auto& [winner, loser] : winner_and_loser) {
        EXPECT_LT(weir_match_order(&winner, &loser), 0);
        EXPECT_GT(weir_match_order(&loser, &winner), 0);
    }
}

TEST(Classifier, AgreesWithTryingEveryMatchInOrder) {
    unsigned hits = 0;
    for_seeds(300, [&](Dice& dice) {
        u32 allowed = dice.between(1, 511);
        std::vector<weir_match> matches(dice.up_to(300));
        std::generate(matches.begin(), matches.end(), [&] { return random_match(dice, allowed); });
        auto before = [](auto& a, auto& b) { return weir_match_order(&a, &b) < 0; };
        std::set<weir_match, decltype(before)> sorted(matches.begin(), matches.end());
        for (auto& match : matches)
            match.owner = 1 + std::distance(sorted.begin(), sorted.find(match));

        Classifier classifier(matches);
        ASSERT_EQ(classifier.error, 0);
        for (int n = 0; n < 200; n++) {
            weir_key key = random_key(dice);
            auto found = std::find_if(sorted.begin(), sorted.end(),
                                      [&](auto& m) { return accepts(m, key); });
            u32 owner = found == sorted.end() ? 0 : 1 + std::distance(sorted.begin(), found);
            hits += owner != 0;
            ASSERT_EQ(weir_classifier_find(&classifier, &key), owner);
        }
    });
    EXPECT_GT(hits, 20000U);
}

TEST(Classifier, RefusesOneMatchWithTwoOwners) {
    EXPECT_EQ(Classifier({Match(1).dscp(3), Match(2).dscp(3)}).error, -EEXIST);
    EXPECT_EQ(Classifier({Match(1).dscp(3), Match(1).dscp(3)}).error, 0);
    EXPECT_EQ(Classifier({Match(1).dscp(3), Match(2).dscp(3).with_priority(1)}).error, 0);
}

// A look-up takes one step for the family, four for the address and three for the port.
TEST(Classifier, WithoutNestingTheWorstLookupDoesNotGrow) {
    for (u32 count : {16U, 50000U}) {
        std::vector<weir_match> matches;
        for (u32 i = 0; i < count; i++)
            matches.push_back(Match(i + 1).src(i << 12, 20 + i % 13).dport(i, i + 1 + i % 999));
        Classifier classifier(matches);
        ASSERT_EQ(classifier.error, 0);
        EXPECT_EQ(classifier.steps, 8U);
        EXPECT_LT(classifier.size, 300 * count);
    }
}

TEST(Classifier, RefusesWhatWouldMakeALookupLong) {
    std::vector<weir_match> matches;
    for (u8 src = 0; src <= 32; src++)
        for (u8 dst = 0; dst <= 32; dst++)
            for (u32 width = 2; width < 1024; width *= 2)
                matches.push_back(Match().src(0, src).dst(0, dst).dport(0, width - 1).sport(1, 1));
    EXPECT_EQ(Classifier(matches).error, -E2BIG);
}

} // namespace
