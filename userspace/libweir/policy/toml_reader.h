// SPDX-License-Identifier: MIT
// Helpers for reading the policy file's TOML tables. They throw BadInput.
#pragma once

#include <weir/fabric.h>

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>

namespace weir {

template <class Sourced>
Line line_of(const Sourced& sourced) {
    return {sourced.source().begin.line};
}

// Returns read(), and gives its errors this line unless they already have one.
auto at_line(Line line, const auto& read) {
    try {
        return read();
    } catch (BadInput& error) {
        if (!error.line.number)
            error.line = line;
        throw;
    }
}

// Calls read(key, value, line) in the order of the file, and gives its errors the key's line.
template <class Reader>
void for_each_key(const toml::table& table, Reader read) {
    std::vector<std::pair<const toml::key*, const toml::node*>> entries;
    entries.reserve(table.size());
    for (const auto& [key, value] : table)
        entries.emplace_back(&key, &value);
    std::ranges::sort(entries, {}, [](const auto& entry) { return entry.first->source().begin; });
    for (const auto& entry : entries) {
        const Line line = line_of(*entry.first);
        at_line(line, [&] { read(entry.first->str(), *entry.second, line); });
    }
}

inline std::string scalar_text(const toml::node& node) {
    if (const auto* text = node.as_string())
        return text->get();
    if (const auto* number = node.as_integer())
        return std::to_string(number->get());
    if (const auto* number = node.as_floating_point())
        // keeps the decimal point, so integer keys refuse it
        return fmt::format("{:#}", number->get());
    if (const auto* truth = node.as_boolean())
        return truth->get() ? "true" : "false";
    return node.is_array() ? "[...]" : node.is_table() ? "{...}" : "a date or a time";
}

inline const toml::table& table_at(const toml::node& node, std::string_view name,
                                   std::string_view form) {
    if (const auto* table = node.as_table())
        return *table;
    throw BadInput(fmt::format("{} must be a table", quote(name)), fmt::format("write {}", form),
                   line_of(node));
}

// Returns an array's elements. A single value counts as a list of one.
inline std::vector<const toml::node*> list_at(const toml::node& node) {
    if (!node.is_array())
        return {&node};
    std::vector<const toml::node*> list;
    for (const toml::node& element : *node.as_array())
        list.push_back(&element);
    return list;
}

// Calls read(). If that refuses a key of a header such as [port.eth0.100], which TOML reads as a
// table "100" inside a table "eth0", the error gets a hint about quotes.
void with_dots_hint(std::string_view section, std::string_view name, std::string_view key,
                    const toml::node& value, const auto& read) {
    try {
        read();
    } catch (BadInput& error) {
        if (value.is_table() && !value.as_table()->is_inline() &&
            error.fix.starts_with("use one of"))
            error.fix = fmt::format("a name with a dot needs quotes: [{}.{}]", section,
                                    quote(fmt::format("{}.{}", name, key)));
        throw;
    }
}

inline std::vector<Prefix> read_prefixes(const toml::node& node) {
    std::vector<Prefix> prefixes;
    for (const toml::node* entry : list_at(node))
        at_line(line_of(*entry), [&] { prefixes.push_back(parse_prefix(scalar_text(*entry))); });
    return prefixes;
}

// Reads the section `link`, `flow` or `host`.
void read_fabric(Fabric& fabric, std::string_view key, const toml::node& node);
std::uint32_t read_excess_weight(const toml::node& node);

} // namespace weir
