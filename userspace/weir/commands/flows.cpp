// SPDX-License-Identifier: MIT
#include "selection.h"

#include <weir/kernel.h>

namespace weir::cli {

void run_flows(const Invocation& call) {
    refuse_extra_words(call.words, 1);
    const State state =
        read_devices(call.words.empty() ? std::nullopt : std::optional(call.words[0]));
    call.output->flows(read_limiters(state), read_connections(state), read_streams(state));
}

} // namespace weir::cli
