// SPDX-License-Identifier: MIT
#include "command.h"

namespace weir::cli {

void run_flows(const Invocation& call) {
    const State state = read_devices(call.words);
    call.output->flows(read_limiters(state), read_connections(state), read_streams(state));
}

} // namespace weir::cli
