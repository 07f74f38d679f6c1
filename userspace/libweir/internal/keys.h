// SPDX-License-Identifier: MIT
// Checks of keys, names and words, which the policy file and the command line share.
#pragma once

#include <weir/error.h>

#include <fmt/core.h>

#include <algorithm>
#include <span>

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

// Returns the names of the items, as suggest() takes them.
std::vector<std::string_view> names_of(const auto& items) {
    std::vector<std::string_view> names;
    for (const auto& item : items)
        names.push_back(item.name);
    return names;
}

// Returns "did you mean X?" if one of the names is close to the word, and otherwise the advice.
inline std::string guess_or(std::string_view word, const std::vector<std::string_view>& names,
                            const std::string& advice) {
    const std::string guess = did_you_mean(word, names);
    return guess.empty() ? advice : guess;
}

// Returns whether the text has only ASCII letters, digits and this punctuation.
inline bool is_plain(std::string_view text, std::string_view punctuation) {
    return std::ranges::all_of(text, [&](char c) {
        return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') ||
               punctuation.find(c) != std::string_view::npos;
    });
}

// Throws BadInput if there are more than `most` words.
inline void refuse_extra_words(std::span<const std::string> words, std::size_t most,
                               const std::string& fix = "") {
    if (words.size() > most)
        throw BadInput(fmt::format("{} is one word too many", quote(words[most])), fix);
}

} // namespace weir
