// SPDX-License-Identifier: MIT
// Reads and changes the kernel's state in the calling thread's network namespace. The functions
// throw Error.
#pragma once

#include <weir/plan.h>
#include <weir/streams.h>

namespace weir {

// Needs no privilege, and loads no module.
State read_state();
// Adds the tenants' statistics to the state's ports and edges. Without privilege, it sets
// State::shares_hidden instead.
void read_shares(State& state);
// Lists the rate limiters of the state's ports. Needs privilege.
std::vector<Limiter> read_limiters(const State& state);
// These list what the edges on the state's devices track. They need privilege.
std::vector<Connection> read_connections(const State& state);
std::vector<NamedStream> read_streams(const State& state);

// Loads the modules if necessary, takes the namespace's lock, calls the planner with the current
// state, and executes the plan. Terminating signals are blocked until the plan is complete or
// rolled back.
Plan change_state(const std::function<Plan(const State&)>& planner);

} // namespace weir
