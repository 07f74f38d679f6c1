// SPDX-License-Identifier: MIT
#include "command.h"

namespace weir::cli {

void run_show(const Invocation& call) {
    State state = read_devices(call.words);
    read_shares(state);
    call.output->state(state);
}

} // namespace weir::cli
