// SPDX-License-Identifier: MIT
// What the files of the JSON output share. Scripts rely on the keys: add to them, but never rename
// one or change its type.
#pragma once

#include "output.h"

#include <nlohmann/json.hpp>

namespace weir::cli {

using Json = nlohmann::ordered_json;

template <class T>
Json or_null(const T& value) {
    return value == T{} ? Json() : Json(value);
}

template <class T>
Json or_null(const std::optional<T>& value) {
    return value ? Json(*value) : Json();
}

std::string text_of(const Json& json);
Json warnings_json(const std::vector<Diagnostic>& warnings);

Json role_json(Role role, const RoleSettings& settings);
Json ports_json(const State& state, bool with_stats);
Json limiters_json(const std::vector<Limiter>& limiters);
Json edges_json(const State& state, bool with_stats);
Json connection_json(const Connection& connection);
Json stream_json(const NamedStream& stream);

} // namespace weir::cli
