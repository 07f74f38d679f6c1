// SPDX-License-Identifier: MIT
// Iterates over the match keys of kernel/schema.
#pragma once

#include "schema/match_keys.h"

#include <array>
#include <cstdint>
#include <optional>
#include <string_view>
#include <tuple>

namespace weir {

struct Prefix;
struct PortRange;

struct MatchKey {
    std::string_view name;
    int attribute; // a prefix's length or a range's last port is in the next attribute
    std::uint32_t max;
    std::string_view help;
};

// The type that holds a key of this weir_key_kind.
template <weir_key_kind Kind>
using MatchValue = std::optional<
    std::tuple_element_t<Kind, std::tuple<Prefix, std::array<std::uint8_t, 6>, PortRange,
                                          std::uint8_t, std::uint16_t, std::uint32_t>>>;

// Calls visit(key, member) for each key of a Match. The build fails here if a row of the schema has
// no member of the right type in struct Match.
void for_each_match_key(auto& match, const auto& visit) {
#define VISIT(key, NAME, kind, max, precedence, level, help)                                       \
    static_assert(std::is_same_v<decltype(match.key), MatchValue<WEIR_KIND_##kind>>);              \
    visit(MatchKey{#key, WEIR_MATCH_A_##NAME, max, help}, match.key);
    WEIR_MATCH_KEYS(VISIT)
#undef VISIT
}

} // namespace weir
