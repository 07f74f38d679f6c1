// SPDX-License-Identifier: MIT
#include "command.h"

namespace weir::cli {

void run_show(const Invocation& call) {
    refuse_extra_words(call.words, 1);
    call.output->state(
        read_ports(call.words.empty() ? std::nullopt : std::optional(call.words[0])));
}

} // namespace weir::cli
