// SPDX-License-Identifier: MIT
#include "selection.h"

#include <weir/kernel.h>

namespace weir::cli {

void run_show(const Invocation& call) {
    refuse_extra_words(call.words, 1);
    State state = read_devices(call.words.empty() ? std::nullopt : std::optional(call.words[0]));
    read_shares(state);
    call.output->state(state);
}

} // namespace weir::cli
