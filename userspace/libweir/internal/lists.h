// SPDX-License-Identifier: MIT
// Look-ups in the lists of a policy or a state.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <string_view>
#include <unordered_map>
#include <vector>

namespace weir {

// Does a binary search in a list that is sorted by that member. Returns null if there is no such
// entry.
template <class List, class Key, class Member>
auto* find_sorted(List& list, const Key& key, Member member) {
    const auto found = std::ranges::lower_bound(list, key, {}, member);
    return found != list.end() && std::invoke(member, *found) == key ? &*found : nullptr;
}

// Sorts the list and removes duplicates, which a netlink dump may contain.
template <class T, class Key>
void sort_unique(std::vector<T>& list, Key key) {
    std::ranges::sort(list, {}, key);
    auto same = [&](const T& a, const T& b) { return key(a) == key(b); };
    list.erase(std::unique(list.begin(), list.end(), same), list.end());
}

using IdsByName = std::unordered_map<std::string_view, std::uint32_t>;

template <class T>
IdsByName ids_by_name(const std::vector<T>& items) {
    IdsByName ids;
    for (const T& item : items)
        ids.emplace(item.name, item.id);
    return ids;
}

} // namespace weir
