// SPDX-License-Identifier: MIT
#include "seeded.h"

#include <fnmatch.h>

extern "C" {
#include "algo/lib/glob.h"
}

namespace {

template <class Parts>
std::string some_of(Dice& dice, const Parts& parts, unsigned most) {
    std::string text;
    for (auto n = dice.between(0, most); n > 0; --n)
        text += parts[dice.between(0, parts.size() - 1)];
    return text;
}

TEST(Glob, AgreesWithFnmatch) {
    constexpr std::array parts{"a",    "b",    "-",    "]",     "*",     "*",     "?",
                               "\\*",  "\\a",  "[ab]", "[!a]",  "[^b]",  "[a-c]", "[]a]",
                               "[!]]", "[a-]", "[-a]", "[\\]]", "[c-a]", "[*]"};
    unsigned matches = 0;
    for_seeds(20, [&](Dice& dice) {
        for (int i = 0; i < 5000; ++i) {
            const auto pattern = some_of(dice, parts, 5);
            const auto name = some_of(dice, std::string_view{"aabbc-]*"}, 5);
            const bool wanted = fnmatch(pattern.c_str(), name.c_str(), 0) == 0;
            ASSERT_EQ(weir_glob(pattern.c_str(), name.c_str()), wanted) << pattern << " " << name;
            matches += wanted ? 1 : 0;
        }
    });
    EXPECT_GT(matches, 1000U);
}

TEST(Glob, AnUnclosedSetOrEscapeIsLiteral) {
    for (const char* pattern : {"[", "a[b", "[!", "[a-", "[]", "a\\"}) {
        EXPECT_TRUE(weir_glob(pattern, pattern)) << pattern;
        EXPECT_FALSE(weir_glob(pattern, "a")) << pattern;
    }
}

TEST(Glob, ManyStarsDoNotTakeForever) {
    std::string pattern;
    for (int i = 0; i < 31; ++i)
        pattern += "*a";
    const std::string name(200, 'a');
    EXPECT_TRUE(weir_glob(pattern.c_str(), name.c_str()));
    EXPECT_FALSE(weir_glob((pattern + "b").c_str(), name.c_str()));
}

} // namespace
