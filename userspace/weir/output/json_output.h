// SPDX-License-Identifier: MIT
// What the files of the JSON output share.
#pragma once

#include "common/json.h"
#include "libweir/internal/schema.h"
#include "output.h"

#include <fmt/core.h>

namespace weir::cli {

// Returns the list of notes about what was left out for lack of privilege.
Json left_out_json(bool shares_hidden);

// Adds a key for each row. It is null if the parameter is off, or is left to a preset.
void add_parameters(Json& json, const ParameterTable& table, const ParameterValues& values);
// Returns null for a role that is off.
Json role_json(Role role, const RoleSettings& settings);
Json ports_json(const State& state, bool with_stats);
Json limiter_json(const Limiter& limiter);
Json edges_json(const State& state, bool with_stats);
Json connection_json(const Connection& connection);
Json stream_json(const NamedStream& stream);

// Returns an object with a key for each row of a table of counters.
Json counters_json(const auto& counters, const auto& stats) {
    Json json;
    for (const auto& counter : counters)
        json[counter.name] = stats.*counter.member;
    return json;
}

// Prints the text `before`, and an array with entry(i) for each i below `count`. It prints the
// entries one at a time, because a JSON tree of a long list would take ten times the list's memory.
void print_array(std::string_view before, std::size_t count, const auto& entry) {
    fmt::print("{}[", before);
    for (std::size_t i = 0; i < count; i++)
        fmt::print("{}{}", i ? "," : "", text_of(entry(i)));
    fmt::print("]");
}

} // namespace weir::cli
