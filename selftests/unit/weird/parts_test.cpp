// SPDX-License-Identifier: MIT
// Tests the parts of weird that need no socket.
#include "support.h"

#include "weird/allocator/sessions.h"
#include "weird/fleet/records.h"

#include <gtest/gtest.h>

#include <cmath>

namespace support {
namespace {

using weir::BadInput;

Endpoint endpoint(const char* text) {
    return parse_endpoint(text, Side::Server);
}

TEST(Endpoint, ReadsWhatItWrites) {
    for (const char* text : {"a-1.example:1", "192.0.2.1:65535", "[2001:db8::1]:7447", "[::]:0"})
        EXPECT_EQ(endpoint(text).text(), text);
}

TEST(Endpoint, RefusesAllElse) {
    for (const char* text : {"", "a", "a:", ":1", "a:0", "a:65536", "a:-1", "a:1x", "::1", "[::1]",
                             "[a]:1", "1.2.3:4", "a b:1", "unix:/a:1", "0.0.0.0:1", "[::]:1"})
        EXPECT_THROW(parse_endpoint(text, Side::Client), BadInput) << text;
}

TEST(Security, AllowsPlainTextOnlyOnLoopback) {
    for (const char* text : {"127.0.0.1:1", "127.9.9.9:1", "[::1]:1", "localhost:1"})
        EXPECT_EQ(Security().at(endpoint(text)), nullptr);
    const Security certified{std::make_shared<Tls>()}, insecure{.insecure = true};
    for (const char* text : {"0.0.0.0:1", "[::]:1", "192.0.2.1:1", "127.0.0.1.example:1", "a:1"}) {
        EXPECT_THROW(Security().at(endpoint(text)), BadInput) << text;
        EXPECT_EQ(insecure.at(endpoint(text)), nullptr);
        EXPECT_NE(certified.at(endpoint(text)), nullptr);
    }
}

TEST(Security, HoldsForEachMemberOfEtcd) {
    const Security certified{std::make_shared<Tls>()};
    EXPECT_THROW(parse_etcd("127.0.0.1:1,a:1", "/", {}), BadInput);
    EXPECT_THROW(parse_etcd("127.0.0.1:1,", "/", {}), BadInput);
    EXPECT_THROW(parse_etcd("https://127.0.0.1:1", "/", {}), BadInput);
    EXPECT_THROW(parse_etcd("http://a:1", "/", certified), BadInput);
    const auto settings = parse_etcd("http://127.0.0.1:1/,https://a:1,b:1", "/w", certified);
    ASSERT_EQ(settings.members.size(), 3U);
    EXPECT_FALSE(settings.members[0].security.tls);
    EXPECT_TRUE(settings.members[1].security.tls && settings.members[2].security.tls);
    EXPECT_EQ(settings.prefix, "/w/");
}

// These bytes are version 1, which later releases must still read and write.
TEST(Wire, KeepsItsBytes) {
    using namespace std::string_literals;
    const std::string report =
        "\x09\x07\0\0\0\0\0\0\0\x12\x1a\x0a\x04\x0a\0\0\x01\x12\x04\x0a\0\0\x09"
        "\x1a\x01g\x20\x01\x29\0\0\0\0\0\0\xf0\x7f\x1a\x01x"s;
    EXPECT_EQ(encode(Report{7, {demand_of(1, "g")}, {"x"}}), report);
    EXPECT_EQ(encode(decode_report(report + "\xf8\x01\x01")), report) << "a later field is skipped";
    const std::string answer =
        "\x08\x02\x11\x07\0\0\0\0\0\0\0\x18\x05\x20\x80\xad\xe2\x04\x2a\x14\x08"
        "\x01\x11\0\0\0\0\0\0\xf0\x3f\x19\0\0\0\0\0\0\0\x40\x32\x01x"s;
    EXPECT_EQ(encode(Answer{2, 7, 5ns, 10ms, {{1, 2}}, {"x"}}), answer);
    EXPECT_EQ(encode(decode_answer(answer)), answer);
    EXPECT_EQ(encode_leader({"a", 1}), "\x08\x01\x12\x03"
                                       "a:1");
    EXPECT_EQ(encode_host({2, 3, "r", "i"}), "\x08\x01\x10\x02\x18\x03\x22\x01r\x2a\x01i");
    EXPECT_EQ(decode_policy("\x08\x01\x12\x09\x78\x9c\xab\0\0\0\x79\0\x79\x18\x01"s), "x");
}

TEST(Wire, FitsTheLargestReport) {
    const weir::Prefix address = weir::parse_prefix("2001:db8::1");
    const Report report{
        1,
        std::vector(most_demands,
                    weir::Demand{address, address, std::string(63, 's'), true, 1, 1, 1}),
        Words(most_devices, std::string(15, 'd'))};
    EXPECT_LE(encode(report).size(), largest_message);
    EXPECT_EQ(decode_report(encode(report)).demands.size(), most_demands);
}

TEST(Wire, TamesAnAbsurdAnswer) {
    const Answer answer = decode_answer(encode(Answer{1, 1, -1ns, 0s, {{HUGE_VAL, 1e300}}}));
    EXPECT_EQ(answer.lifetime, 60s);
    EXPECT_EQ(answer.period, shortest_period);
    EXPECT_EQ(answer.grants.at(0).limit, 1e13);
    for (const double rate : {-1.0, double(NAN)})
        EXPECT_THROW(decode_answer(encode(Answer{.grants = {{rate, 1}}})), BadInput);
}

TEST(Records, RefuseOtherFormatsAndDamage) {
    const std::string good = encode_policy(star_policy());
    EXPECT_EQ(decode_policy(good), star_policy());
    EXPECT_THROW(decode_policy(good + "\x08\x02"), BadInput);
    EXPECT_THROW(decode_policy(good + "\x18\xff\xff\xff\xff\xff\x7f"), BadInput) << "a huge size";
    for (std::size_t size = 0; size < good.size(); size++)
        EXPECT_THROW(decode_policy(good.substr(0, size)), BadInput) << size;
}

TEST(DelayEstimator, SeesDelayButNotOffsetOrDrift) {
    for (const std::uint64_t offset : {0UL, 1UL << 63, ~0UL - 5'000'000'000}) {
        DelayEstimator delay;
        Time now;
        std::uint64_t sent = offset;
        for (int i = 0; i < 100'000; i++, now += 100ms, sent += 99'950'000)
            ASSERT_LT(delay.of(sent, now), 1ms);
        EXPECT_NEAR(in_seconds(delay.of(sent, now + 2s)), 2, 0.01);
    }
}

} // namespace
} // namespace support
