// SPDX-License-Identifier: MIT
#include "command.h"

namespace weir::cli {

void run_port(const Invocation& call) {
    const Request request = parse_request(call.words);
    if (!request.verb) {
        call.output->ports(read_ports(request.name));
        return;
    }
    edit(call, [&](Policy& policy, const State& state) {
        edit_port(policy, *request.verb, state.device(*request.name).name, request.words);
    });
}

} // namespace weir::cli
