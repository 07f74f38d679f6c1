// SPDX-License-Identifier: MIT
// Error handling that the setters of policy keys and of command-line options share.
#pragma once

#include <weir/error.h>

#include <fmt/core.h>

#include <algorithm>

namespace weir {

// Throws BadInput, with a suggestion, unless the key is one of the keys.
inline void require_key(std::string_view key, const std::vector<std::string_view>& keys,
                        std::string_view where) {
    if (std::ranges::find(keys, key) == keys.end())
        throw BadInput(fmt::format("unknown key {} in {}", quote(key), where), suggest(key, keys));
}

// Returns read(), and puts the name of the key or option in front of its errors.
auto naming_key(std::string_view key, const auto& read) {
    try {
        return read();
    } catch (BadInput& error) {
        error.cause = fmt::format("{}: {}", key, error.cause);
        throw;
    }
}

// Calls set() if the key is one of the keys, and names the key in its errors.
void with_key(std::string_view key, const std::vector<std::string_view>& keys,
              std::string_view where, const auto& set) {
    require_key(key, keys, where);
    naming_key(key, set);
}

} // namespace weir
