// SPDX-License-Identifier: MIT
// What the files of the JSON output share.
#pragma once

#include "common/json.h"
#include "output.h"

namespace weir::cli {

// Returns the list of notes about what was left out for lack of privilege.
Json left_out_json(bool shares_hidden);

Json role_json(Role role, const RoleSettings& settings);
Json ports_json(const State& state, bool with_stats);
Json limiters_json(const std::vector<Limiter>& limiters);
Json edges_json(const State& state, bool with_stats);
Json connection_json(const Connection& connection);
Json stream_json(const NamedStream& stream);

} // namespace weir::cli
