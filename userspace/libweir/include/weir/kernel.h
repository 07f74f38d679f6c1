// SPDX-License-Identifier: MIT
// The way to the kernel, for the calling thread's network namespace. The functions throw Error.
#pragma once

#include <weir/plan.h>
#include <weir/streams.h>

namespace weir {

// Needs no privilege, and runs no modprobe.
State read_state();
// Adds the shares of the state's ports and the accounts of its edges, or without privilege notes
// that they are hidden.
void read_shares(State& state);
// Those of the state's ports. Needs privilege.
std::vector<Limiter> read_limiters(const State& state);
// Those of the edges on the state's devices. Needs privilege.
std::vector<Connection> read_connections(const State& state);
std::vector<NamedStream> read_streams(const State& state);

// Loads the modules if need be, takes the namespace's lock, plans from the state as it then is,
// and executes the plan. Signals that would end the process wait until all is done or undone.
Plan change_state(const std::function<Plan(const State&)>& planner);

} // namespace weir
