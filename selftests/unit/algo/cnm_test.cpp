// SPDX-License-Identifier: MIT
#include "seeded.h"

#include <cstring>

extern "C" {
#include "algo/qcn/cnm.h"
}

namespace {

using Bytes = std::vector<u8>;

weir_cnm any_message(Dice& dice) {
    weir_cnm cnm;
    std::memset(&cnm, 0, sizeof cnm);
    cnm.feedback.fb = dice.between(0, 63);
    cnm.feedback.rate = dice.one_in(2) ? dice.up_to(~0ULL) : 0;
    cnm.feedback.offset = 64 * (s32(dice.between(0, 65535)) - 32768);
    cnm.feedback.growth = 64 * (s32(dice.between(0, 65535)) - 32768);
    cnm.priority = dice.between(0, 7);
    cnm.is_signed = dice.one_in(2);
    cnm.serial = cnm.is_signed ? dice.up_to(~0U) : 0;
    cnm.sample_len = dice.between(0, WEIR_CNM_SAMPLE_MAX);
    const auto byte = [&] { return dice.between(0, 255); };
    std::ranges::generate(cnm.point, byte);
    std::ranges::generate(cnm.dst_mac, byte);
    std::generate_n(cnm.sample, cnm.sample_len, byte);
    return cnm;
}

Bytes written(const weir_cnm& cnm) {
    Bytes bytes(WEIR_CNM_MAX);
    bytes.resize(weir_cnm_write(&cnm, bytes.data()));
    return bytes;
}

// Parses a copy of the exact size, so that ASan sees a read past its end.
int parse(weir_cnm& cnm, const Bytes& bytes, size_t size) {
    const Bytes exact(bytes.begin(), bytes.begin() + long(size));
    return weir_cnm_read(&cnm, exact.data(), size);
}

TEST(Cnm, HasTheLayoutOfTheHeader) {
    const weir_cnm cnm{{0, -128, 1 << 30, 33},
                       {1, 2, 3, 4, 5, 6, 7, 8},
                       {9, 9, 9, 9, 9, 9},
                       5,
                       false,
                       0,
                       2,
                       {8, 6}};
    EXPECT_EQ(written(cnm), (Bytes{0,    33,   1, 2, 3, 4, 5, 6, 7, 8, 0xff, 0xfe, 0x7f,
                                   0xff, 0xa0, 0, 9, 9, 9, 9, 9, 9, 0, 2,    8,    6}));
}

TEST(Cnm, ReadsWhatItWroteDespitePadding) {
    for_seeds(2000, [](Dice& dice) {
        const weir_cnm sent = any_message(dice);
        Bytes bytes = written(sent);
        const int size = int(bytes.size());
        bytes.resize(size + dice.between(0, 40));
        weir_cnm got;
        ASSERT_EQ(parse(got, bytes, bytes.size()), size);
        EXPECT_EQ(std::memcmp(&got, &sent, sizeof got), 0);
    });
}

TEST(Cnm, RefusesEveryCutButOneThatLeavesAPlainMessage) {
    for_seeds(200, [](Dice& dice) {
        weir_cnm cnm = any_message(dice);
        const Bytes bytes = written(cnm);
        const int plain = WEIR_CNM_HEADER_LEN + int(cnm.sample_len);
        for (int size = 0; size < int(bytes.size()); size++)
            EXPECT_EQ(parse(cnm, bytes, size), size >= plain && size < plain + 4 ? plain : -EINVAL);
    });
}

TEST(Cnm, RefusesOtherVersions) {
    weir_cnm cnm{};
    cnm.feedback.rate = 1;
    const Bytes good = written(cnm);
    for (const size_t at : {0, WEIR_CNM_HEADER_LEN + 4}) {
        Bytes bytes = good;
        bytes[at] = 0x10;
        EXPECT_EQ(parse(cnm, bytes, bytes.size()), -EPROTO);
    }
}

TEST(Cnm, DamagedBytesAreRefusedOrInBounds) {
    for_seeds(20000, [](Dice& dice) {
        weir_cnm cnm = any_message(dice);
        Bytes bytes = written(cnm);
        for (auto n = dice.up_to(128); n; n--)
            bytes[dice.between(0, bytes.size() - 1)] = dice.between(0, 255);
        const int size = int(bytes.size() + 1 - dice.up_to(bytes.size()));
        const int result = parse(cnm, bytes, size);
        EXPECT_TRUE(result == -EINVAL || result == -EPROTO ||
                    (result >= WEIR_CNM_HEADER_LEN && result <= size && cnm.feedback.fb < 64 &&
                     cnm.sample_len <= WEIR_CNM_SAMPLE_MAX));
    });
}

} // namespace
