// SPDX-License-Identifier: MIT
// Dumps of the family "weir", read with no code of libweir's.
#pragma once

#include "frame.h"

#include <cstring>

namespace lab {

using View = std::span<const uint8_t>;
using Attributes = std::multimap<int, Bytes>;

// Zero for whatever is absent.
template <class T>
T load(View bytes) {
    T value{};
    if (!bytes.empty())
        std::memcpy(&value, bytes.data(), std::min(sizeof value, bytes.size()));
    return value;
}

template <class T>
T field(const Attributes& all, int type) {
    const auto found = all.find(type);
    return found == all.end() ? T{} : load<T>(found->second);
}

struct Dump {
    Attributes attributes; // of all its messages
    bool interrupted = false;
};
// `meanwhile` runs once the first part has been made.
Dump dump(const Node& node, uint8_t command, const std::function<void()>& meanwhile = {});
// The attributes of each record of this type in the command's dump.
std::vector<Attributes> records(const Node& node, uint8_t command, int type);

} // namespace lab
