// SPDX-License-Identifier: MIT
// Look-ups in the lists of a policy or a state.
#pragma once

#include <algorithm>
#include <functional>
#include <optional>
#include <string>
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

// Returns the map's value for the key, or nothing.
template <class Map>
std::optional<typename Map::mapped_type> look_up(const Map& map, const auto& key) {
    const auto found = map.find(key);
    return found == map.end() ? std::nullopt : std::optional(found->second);
}

template <class T>
using ByName = std::unordered_map<std::string_view, const T*>;

// Indexes the items by their name, or by another string member. Of two with one name, the first
// wins.
template <class T>
ByName<T> by_name(const std::vector<T>& items, std::string T::*name = &T::name) {
    ByName<T> index;
    for (const T& item : items)
        index.emplace(item.*name, &item);
    return index;
}

} // namespace weir
