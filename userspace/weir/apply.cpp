// SPDX-License-Identifier: MIT
#include "command.h"

namespace weir::cli {

void run_apply(const Invocation& call) {
    with_policy_file(call, [&](Policy policy, std::vector<Diagnostic> warnings) {
        if (auto& key = policy.owners.feedback.key) {
            for (Diagnostic& warning : load_key(*key)) {
                warning.file = policy_file_name(call);
                warnings.push_back(std::move(warning));
            }
        }
        const Plan plan = change(call, [&](const State& state) {
            return plan_apply(resolve(policy, state, call.host), state, call.force);
        });
        call.output->changed(plan, call.dry_run, warnings);
    });
}

} // namespace weir::cli
