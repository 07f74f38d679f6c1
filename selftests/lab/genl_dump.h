// SPDX-License-Identifier: MIT
// Reads dumps of the generic netlink family "weir", independently of libweir.
#pragma once

#include "frame.h"

#include <cstring>

namespace lab {

using View = std::span<const uint8_t>;
using Attributes = std::multimap<int, Bytes>;

// Missing bytes read as zero.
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
// `meanwhile` runs after the kernel has built the dump's first part, and before that is read.
Dump dump(const Node& node, uint8_t command, const std::function<void()>& meanwhile = {});
// The attributes of each record of this type in the command's dump.
std::vector<Attributes> records(const Node& node, uint8_t command, int type);

} // namespace lab
