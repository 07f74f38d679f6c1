// SPDX-License-Identifier: MIT
#include "command.h"

#include <weir/kernel.h>

namespace weir::cli {

void run_reset(const Invocation& call) {
    refuse_extra_words(call.words, 0);
    // Without the modules there is nothing to remove, and no reason to load them.
    const Plan plan = read_state().loaded ? change(call, plan_reset) : Plan{};
    call.output->changed(plan, call.dry_run, {});
}

} // namespace weir::cli
