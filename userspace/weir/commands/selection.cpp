// SPDX-License-Identifier: MIT
#include "selection.h"

#include <weir/kernel.h>

#include <fmt/core.h>

namespace weir::cli {

State read_ports(const std::optional<std::string>& device) {
    State state = read_state();
    if (device) {
        Device chosen = state.device(*device);
        if (!chosen.has_weir_qdisc())
            throw Error(fmt::format("device {} has no weir qdisc", quote(*device)),
                        "`weir port add` or `weir apply` gives it one");
        state.devices = {std::move(chosen)};
    }
    return state;
}

State read_devices(const std::optional<std::string>& device) {
    State state = read_state();
    if (device) {
        const Device& chosen = state.device(*device);
        if (!chosen.edge && !chosen.has_weir_qdisc())
            throw Error(fmt::format("device {} has no weir qdisc and no edge", quote(*device)),
                        "`weir port add`, `weir edge add` or `weir apply` gives it one");
        narrow_to(state, chosen);
    }
    return state;
}

void narrow_to(State& state, Device device) {
    std::erase_if(state.owners.edges,
                  [&](const Edge& edge) { return !device.edge || edge.device != device.edge->by; });
    state.devices = {std::move(device)};
}

} // namespace weir::cli
