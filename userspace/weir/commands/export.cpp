// SPDX-License-Identifier: MIT
#include "command.h"

namespace weir::cli {

void run_export(const Invocation& call) {
    refuse_extra_words(call.words, 0, "to save the policy, write `weir export >FILE`");
    call.output->exported(read_state());
}

} // namespace weir::cli
