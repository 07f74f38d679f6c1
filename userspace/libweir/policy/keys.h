// SPDX-License-Identifier: MIT
// Error handling that the setters of all policy keys share.
#pragma once

#include <weir/error.h>

#include <fmt/core.h>

#include <algorithm>

namespace weir {

// Refuses a key that is not among the keys. Otherwise calls set(), and names the key in its errors.
template <class Setter>
void with_key(std::string_view key, const std::vector<std::string_view>& keys,
              std::string_view where, Setter set) {
    if (std::ranges::find(keys, key) == keys.end())
        throw BadInput(fmt::format("unknown key {} in {}", quote(key), where), suggest(key, keys));
    try {
        set();
    } catch (BadInput& error) {
        error.cause = fmt::format("{}: {}", key, error.cause);
        throw;
    }
}

} // namespace weir
