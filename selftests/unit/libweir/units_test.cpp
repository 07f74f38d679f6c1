// SPDX-License-Identifier: MIT
#include "support.h"

extern "C" {
#include "tc/value.h"
}

#include <gtest/gtest.h>
#include <rapidcheck/gtest.h>

namespace weir::test {
namespace {

std::uint64_t parse(Unit unit, std::string_view text) {
    return parse_quantity(unit, text, 1, UINT64_MAX);
}

std::string refusal(Unit unit, std::string_view text) {
    return error_of([&] { parse(unit, text); });
}

TEST(Units, RatesAsPeopleWriteThem) {
    for (const char* text : {"2.5gbit", "2.5 Gbit/s", "2500MBIT", " 2500000 kbits/sec ",
                             "2500000000bit", ".0025tbit", "2.5\u00a0Gbit"})
        EXPECT_EQ(parse(Unit::Rate, text), 2'500'000'000U) << text;
    EXPECT_EQ(parse(Unit::Rate, "1mibit"), 1U << 20);
}

TEST(Units, NoFloatingPoint) {
    EXPECT_EQ(parse(Unit::Rate, "4.35gbit"), 4'350'000'000U);
    EXPECT_EQ(parse(Unit::Rate, "9007199254740993bit"), 9'007'199'254'740'993U);
    EXPECT_EQ(parse(Unit::Size, "0.1kb"), 102U);
}

TEST(Units, SizesAndTimes) {
    for (const char* text : {"150kb", "150 KB", "150k", "150KiB", "153600", "153600 bytes"})
        EXPECT_EQ(parse(Unit::Size, text), 153'600U) << text;
    for (const char* text : {"200us", "0.2 MS", "200 \u00b5s", "200000ns"})
        EXPECT_EQ(parse(Unit::Time, text), 200'000U) << text;
}

TEST(Units, AmbiguityIsRefusedWithTheClearSpellings) {
    for (const char* text : {"100 Mbps", "100mbps", "100MB/s", "100 Mb/s"})
        EXPECT_HAS(refusal(Unit::Rate, text), R"("100mbit" if you mean bits, or "800mbit")");
    EXPECT_HAS(refusal(Unit::Rate, "2,5gbit"), "comma");
    EXPECT_HAS(refusal(Unit::Size, "1,500"), "comma");
    EXPECT_HAS(refusal(Unit::Rate, "1000"), "has no unit");
}

TEST(Units, NonsenseIsRefused) {
    for (const char* text : {"", "gbit", ".gbit", "1.2.3gbit", "-1gbit", "1e3mbit", "1 0gbit", "1g",
                             "1gb", "9999999999999999999999999999999999999999bit"})
        EXPECT_HAS(refusal(Unit::Rate, text), "is not a rate");
    EXPECT_HAS(refusal(Unit::Rate, "18446744073709551617bit"), "out of range");
    EXPECT_HAS(refusal(Unit::Size, "1mbit"), "is not a size");
    EXPECT_HAS(refusal(Unit::Size, "150.000"), "is not a size");
}

TEST(Units, Integers) {
    EXPECT_EQ(parse_integer("0X1f", 0, 99), 31);
    EXPECT_EQ(parse_integer("010", 0, 99), 10);
    EXPECT_EQ(parse_integer("-5", -5, 0), -5);
    for (const char* text : {"", "0x", "0x-1", "1.0", "1k"})
        EXPECT_HAS(error_of([&] { parse_integer(text, -9, 9); }), "not a whole number");
    EXPECT_HAS(error_of([] { parse_integer("99999999999999999999", 0, 9); }), "out of range");
}

TEST(Units, NamesInAnyCase) {
    EXPECT_EQ(parse_dscp("AF11"), 10);
    EXPECT_EQ(parse_dscp("ef"), 46);
    EXPECT_EQ(parse_dscp("Cs6"), 48);
    EXPECT_EQ(parse_protocol("TCP"), 6);
    EXPECT_EQ(parse_protocol("253"), 253);
    EXPECT_HAS(error_of([] { parse_dscp("64"); }), "use 0 to 63");
    EXPECT_HAS(error_of([] { parse_protocol("tpc"); }), R"(did you mean "tcp"?)");
}

TEST(Units, FormatIsShort) {
    EXPECT_EQ(format_quantity(Unit::Rate, 2'500'000'000), "2.5gbit");
    EXPECT_EQ(format_quantity(Unit::Rate, 100'000'000), "100mbit");
    EXPECT_EQ(format_quantity(Unit::Size, 153'600), "150kb");
    EXPECT_EQ(format_quantity(Unit::Size, 150'000), "150000b");
}

RC_GTEST_PROP(Units, TheCommandAndThePluginReadWhatEitherWrites, ()) {
    const auto which = below(3);
    const Unit unit = std::array{Unit::Rate, Unit::Size, Unit::Time}[which];
    const weir_unit tc_unit = std::array{WEIR_UNIT_RATE, WEIR_UNIT_SIZE, WEIR_UNIT_TIME}[which];
    std::uint64_t value = 1 + below(std::uint64_t{1} << below(33));
    for (auto zeros = below(4); zeros; zeros--)
        value *= below(2) ? 1000 : 1024;

    char buffer[WEIR_VALUE_LEN];
    for (const std::string& text :
         {format_quantity(unit, value), std::string(weir_value_format(tc_unit, value, buffer))}) {
        __u64 by_plugin = 0;
        RC_ASSERT(weir_value_parse(tc_unit, text.c_str(), &by_plugin));
        RC_ASSERT(by_plugin == value);
        RC_ASSERT(parse(unit, text) == value);
    }
}

} // namespace
} // namespace weir::test
