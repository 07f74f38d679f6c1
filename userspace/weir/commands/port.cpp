// SPDX-License-Identifier: MIT
#include "change.h"
#include "libweir/internal/schema.h"

namespace weir::cli {

void run_port(const Invocation& call) {
    const Request request = parse_request(call.words);
    if (!request.verb) {
        State state = read_state();
        if (request.name)
            narrow_to(state, state.device(*request.name));
        if (request.name && !state.devices[0].has_weir_qdisc())
            throw Error(fmt::format("device {} has no weir qdisc", quote(*request.name)),
                        "`weir port add` or `weir apply` gives it one");
        read_shares(state);
        call.output->ports(state);
        return;
    }
    if (request.name == "dev" && !read_state().find_device("dev"))
        throw BadInput("\"dev\" is tc's word", "name the device alone, as in `weir port add eth0`");
    if (!request.words.empty() && schema().service.has(request.words[0]) &&
        !schema().port.has(request.words[0]))
        throw BadInput(
            fmt::format("a port has no {}", request.words[0]),
            fmt::format("write `service NAME {} ...` for one of its services", request.words[0]));
    edit(call, [&](Policy& policy, const State& state) {
        edit_port(policy, *request.verb, state.device(*request.name).name, request.words);
    });
}

} // namespace weir::cli
