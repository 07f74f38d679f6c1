// SPDX-License-Identifier: MIT
#include "command.h"

namespace weir::cli {

void run_apply(const Invocation& call) {
    with_policy_file(call, [&](const Policy& policy, const std::vector<Diagnostic>& warnings) {
        const Plan plan = change(call, [&](const State& state) {
            return plan_apply(resolve(policy, state, call.host), state, call.force);
        });
        call.output->changed(plan, call.dry_run, warnings);
    });
}

} // namespace weir::cli
