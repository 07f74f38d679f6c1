// SPDX-License-Identifier: MIT
#include "command.h"

#include <weir/kernel.h>

namespace weir::cli {

void run_port(const Invocation& call) {
    const Request request = parse_request(call.words);
    if (!request.verb) {
        State state = read_ports(request.name);
        read_shares(state);
        call.output->ports(state);
        return;
    }
    edit(call, [&](Policy& policy, const State& state) {
        edit_port(policy, *request.verb, state.device(*request.name).name, request.words);
    });
}

} // namespace weir::cli
