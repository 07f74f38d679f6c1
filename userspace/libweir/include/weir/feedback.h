// SPDX-License-Identifier: MIT
// The policy's [feedback] table, which says whose congestion feedback a namespace accepts.
#pragma once

#include <weir/error.h>
#include <weir/match.h>

namespace weir {

struct Key {
    std::string file;
    // The secret is never printed. It is empty until load_key(), and in a state that was read
    // without privilege.
    std::string secret = {};
    Line line = {};
    bool operator==(const Key&) const = default;
};

struct Feedback {
    std::vector<Prefix> peers = {}; // if it is empty, every source is accepted
    std::optional<Key> key = {};
    bool operator==(const Feedback&) const = default;
};

// Throws BadInput for a path that is not absolute, or too long.
Key key_at(std::string_view path, Line line);
// Reads the secret from its file, and returns the warnings about it. Throws Error.
std::vector<Diagnostic> load_key(Key& key);

// Returns the settings as tc-style words, without the secret.
std::string words(const Feedback& feedback);

} // namespace weir
