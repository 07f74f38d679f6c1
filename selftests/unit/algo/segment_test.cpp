// SPDX-License-Identifier: MIT
#include "seeded.h"

extern "C" {
#include "algo/wvcc/segment.h"
}

namespace {

weir_syn_options options_of(const std::vector<u8>& options) {
    std::vector<u8> header(WEIR_TCP_HEADER_MIN + options.size());
    std::ranges::copy(options, header.begin() + WEIR_TCP_HEADER_MIN);
    header[12] = static_cast<u8>(header.size() << 2);
    weir_segment segment{};
    EXPECT_TRUE(weir_segment_read(&segment, header.data(), static_cast<u32>(header.size())));
    weir_segment_read_options(&segment, header.data());
    return segment.options;
}

TEST(Segment, ReadsTheFixedPart) {
    constexpr std::array<u8, 20> header{0, 1, 0,    2,    0xf1, 2,  3, 4, 5,  6,
                                        7, 8, 0x81, 0x12, 9,    10, 0, 0, 11, 12};
    weir_segment segment{};
    ASSERT_TRUE(weir_segment_read(&segment, header.data(), 132));
    EXPECT_EQ(segment.seq, 0xf1020304U);
    EXPECT_EQ(segment.ack, 0x05060708U);
    EXPECT_EQ(segment.len, 100U);
    EXPECT_EQ(segment.flags, WEIR_TCP_AE | WEIR_TCP_ACK | WEIR_TCP_SYN);
    EXPECT_EQ(segment.window, 0x090a);
    EXPECT_EQ(segment.urgent, 0x0b0c);
    EXPECT_FALSE(weir_segment_read(&segment, header.data(), 31));
}

TEST(Segment, ReadsOptions) {
    const auto options = options_of({2, 4, 5, 0xb4, 1, 3, 3, 7});
    EXPECT_EQ(options.mss, 1460);
    EXPECT_EQ(options.wscale, 7);
    EXPECT_FALSE(options.is_signed || options.multipath);
    EXPECT_EQ(options_of({1, 3, 3, 200}).wscale, 14);
    EXPECT_TRUE(options_of({19, 4, 0, 0}).is_signed);
    EXPECT_TRUE(options_of({29, 4, 0, 0}).is_signed);
    EXPECT_TRUE(options_of({30, 4, 0, 0}).multipath);
}

TEST(Segment, ABadOptionEndsTheList) {
    EXPECT_TRUE(options_of({99, 2, 1, 1, 1, 3, 3, 7}).has_wscale);
    for (const u8 length : std::array<u8, 3>{0, 1, 9})
        EXPECT_FALSE(options_of({99, length, 1, 1, 1, 3, 3, 7}).has_wscale);
    EXPECT_FALSE(options_of({0, 2, 1, 1, 1, 3, 3, 7}).has_wscale);
}

// Each header is allocated at its exact size, so that the sanitizer sees a read beyond it.
TEST(Segment, RandomHeadersAreReadWithinTheirBounds) {
    for_seeds(20, [](Dice& dice) {
        for (int i = 0; i < 2000; ++i) {
            std::vector<u8> bytes(4 * dice.between(5, 15));
            for (u8& byte : bytes)
                byte = static_cast<u8>(dice.up_to(256));
            const auto claimed = 4 * dice.between(0, 15);
            bytes[12] = static_cast<u8>(claimed << 2);
            weir_segment segment{};
            const bool sound =
                weir_segment_read(&segment, bytes.data(), static_cast<u32>(bytes.size()));
            ASSERT_EQ(sound, claimed >= WEIR_TCP_HEADER_MIN && claimed <= bytes.size());
            if (!sound)
                continue;
            weir_segment_read_options(&segment, bytes.data());
            ASSERT_EQ(segment.len, bytes.size() - claimed);
            ASSERT_LE(segment.options.wscale, 14);
        }
    });
}

} // namespace
