// SPDX-License-Identifier: MIT
#include "seeded.h"

extern "C" {
#include "algo/classify/key_hash.h"
}

namespace {

TEST(Table, FindsJustWhatItHolds) {
    for_seeds(50, [](Dice& dice) {
        weir_hashtable table;
        ASSERT_TRUE(weir_hashtable_init(&table, dice.between(16, 100)));
        std::array<weir_hash_node, 200> rows{};
        std::array<bool, 200> held{};
        for (int n = 0; n < 2000; n++) {
            const u64 i = dice.between(0, 199), id = i * 0x9e3779b97f4a7c15;
            EXPECT_EQ(weir_hashtable_find(&table, id), held[i] ? &rows[i] : nullptr);
            if (held[i])
                weir_hashtable_remove(&table, &rows[i]);
            else
                weir_hashtable_add(&table, &rows[i], id);
            held[i] = !held[i];
        }
        weir_hashtable_uninit(&table);
    });
}

TEST(Table, EveryBitOfAPairChangesItsHash) {
    for_seeds(50, [](Dice& dice) {
        weir_hash_key key{{}, dice.between(0, ~0ULL)};
        std::ranges::generate(key.add, [&] { return dice.between(0, ~0U); });
        std::set<u64> hashes;
        for (const u8 family : {WEIR_NOT_IP, WEIR_IPV4, WEIR_IPV6})
            for (int bit = 0; bit < 256; bit++) {
                if (family == WEIR_IPV4 && bit % 128 >= 32)
                    continue;
                weir_key packet{};
                packet.family = family;
                u8* address = bit < 128 ? packet.src : packet.dst;
                address[bit / 8 % 16] = 1 << bit % 8;
                hashes.insert(weir_hash_pair(&key, &packet));
                packet.proto = packet.dport[1] = 6;
                hashes.insert(weir_hash_pair(&key, &packet));
            }
        EXPECT_EQ(hashes.size(), 2U * 256 + 64) << "and nothing else does";
    });
}

} // namespace
