// SPDX-License-Identifier: MIT
#include "change.h"

namespace weir::cli {

void run_reset(const Invocation& call) {
    refuse_extra_words(
        call.words, 0,
        "reset removes everything; for less, see `weir port del` and `weir edge del`");
    // Without the modules there is nothing to remove, and no reason to load them.
    const Plan plan = read_state().loaded ? change(call, plan_reset) : Plan{};
    call.output->changed(plan, call.dry_run, {});
}

} // namespace weir::cli
