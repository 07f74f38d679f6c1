// SPDX-License-Identifier: MIT
// JSON as both commands print it. Scripts rely on the keys: add to them, but never rename one or
// change its type.
#pragma once

#include <weir/error.h>

#include <nlohmann/json.hpp>

#include <optional>

namespace weir {

using Json = nlohmann::ordered_json;

template <class T>
Json or_null(const T& value) {
    return value == T{} ? Json() : Json(value);
}

template <class T>
Json or_null(const std::optional<T>& value) {
    return value ? Json(*value) : Json();
}

// Returns an array with convert(item) for each item.
Json json_array(const auto& items, const auto& convert) {
    Json list = Json::array();
    for (const auto& item : items)
        list.push_back(convert(item));
    return list;
}

// Serializes in ASCII, so that no name can send control sequences to a terminal.
std::string text_of(const Json& json);
// Prints text_of(json) as one line.
void print_json(const Json& json);

Json diagnostic_json(const Diagnostic& diagnostic);
Json warnings_json(const std::vector<Diagnostic>& warnings);

} // namespace weir
