// SPDX-License-Identifier: MIT
#include "change.h"

namespace weir::cli {

void run_edge(const Invocation& call) {
    const Request request = parse_request(call.words);
    if (request.verb) {
        edit(call, [&](Policy& policy, const State& state) {
            edit_edge(policy, state, *request.verb, *request.name, request.words);
        });
        return;
    }
    State state = read_state();
    if (request.name) {
        const std::string& name = *request.name;
        const Device* device = state.find_device(name);
        if (device && device->edge)
            narrow_to(state, *device);
        else
            state.owners.edges = {find_edge(state, name)};
    }
    read_shares(state);
    call.output->edges(state);
}

} // namespace weir::cli
