// SPDX-License-Identifier: MIT
// The way to the kernel, for the calling thread's network namespace. Both functions throw Error.
#pragma once

#include <weir/plan.h>

namespace weir {

// Needs no privilege, and runs no modprobe.
State read_state();

// Loads the modules if need be, takes the namespace's lock, plans from the state as it then is,
// and executes the plan. Signals that would end the process wait until all is done or undone.
Plan change_state(const std::function<Plan(const State&)>& planner);

} // namespace weir
