// SPDX-License-Identifier: MIT
#include "seeded.h"

extern "C" {
#include "algo/classify/key_hash.h"
}

namespace {

TEST(Hashtable, FindsJustWhatItHolds) {
    for_seeds(50, [](Dice& dice) {
        weir_hashtable table;
        ASSERT_TRUE(weir_hashtable_init(&table, dice.between(16, 100)));
        std::array<weir_hash_node, 200> nodes{};
        std::array<bool, 200> held{};
        for (int n = 0; n < 2000; n++) {
            const u64 i = dice.between(0, 199), id = i * 0x9e3779b97f4a7c15;
            EXPECT_EQ(weir_hashtable_find(&table, id), held[i] ? &nodes[i] : nullptr);
            if (held[i])
                weir_hashtable_remove(&table, &nodes[i]);
            else
                weir_hashtable_add(&table, &nodes[i], id);
            held[i] = !held[i];
        }
        weir_hashtable_uninit(&table);
    });
}

TEST(Hashtable, EveryBitOfAPairChangesItsHash) {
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

// The zero key is the weakest, since it neither adds nor multiplies.
TEST(Hashtable, IdsOfDifferentScopesNeverCollide) {
    for_seeds(8, [](Dice& dice) {
        const u64 id = dice.between(0, ~0ULL), value = dice.between(0, ~0ULL);
        for (const u64 odd : {0ULL, ~0ULL, u64(dice.between(0, ~0ULL))}) {
            const weir_hash_key key{{}, odd};
            std::vector<u64> scoped, unscoped;
            for (u32 scope = 0; scope <= 0xffff; scope++) {
                // Subtracting the scope makes the mixer's input the same in every scope.
                scoped.push_back(weir_hash_scoped(&key, id - scope, value, scope));
                unscoped.push_back(weir_hash_mix(&key, id - scope, value << 16 | scope));
                ASSERT_EQ(u16(scoped.back()), scope);
            }
            std::ranges::sort(scoped);
            EXPECT_EQ(std::ranges::adjacent_find(scoped), scoped.end());
            EXPECT_EQ(std::ranges::count(unscoped, unscoped[0]), 0x10000) << "the control";
        }
    });
}

} // namespace
