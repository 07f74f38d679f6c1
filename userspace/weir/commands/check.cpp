// SPDX-License-Identifier: MIT
#include "command.h"

namespace weir::cli {

void run_check(const Invocation& call) {
    with_policy_argument(call, [&](const Policy& policy, const std::vector<Diagnostic>& warnings) {
        call.output->checked(policy, warnings);
    });
}

} // namespace weir::cli
