// SPDX-License-Identifier: MIT
// What the files of the JSON output share.
#pragma once

#include "common/json.h"
#include "libweir/internal/schema.h"
#include "output.h"

namespace weir::cli {

// Returns the list of notes about what was left out for lack of privilege.
Json left_out_json(bool shares_hidden);

// Adds a key for each row. It is null if the parameter is off, or is left to a preset.
void add_parameters(Json& json, const ParameterTable& table, const ParameterValues& values);
// Returns null for a role that is off.
Json role_json(Role role, const RoleSettings& settings);
Json ports_json(const State& state, bool with_stats);
Json limiters_json(const std::vector<Limiter>& limiters);
Json edges_json(const State& state, bool with_stats);
Json connection_json(const Connection& connection);
Json stream_json(const NamedStream& stream);

} // namespace weir::cli
