// SPDX-License-Identifier: MIT
#include "command.h"

namespace weir::cli {

std::chrono::nanoseconds interval_of(const Invocation& call) {
    constexpr std::uint64_t second = 1'000'000'000;
    return std::chrono::nanoseconds(naming_key("--interval", [&] {
        return parse_quantity(Unit::Time, call.interval.value_or("1s"), second / 10, 3600 * second);
    }));
}

std::string policy_file_name(const Invocation& call) {
    return display_name(call.words[0]);
}

void with_policy_argument(const Invocation& call, const PolicyUser& use) {
    if (call.words.empty())
        throw BadInput("no policy file is named", "give its path, or - for standard input");
    refuse_extra_words(call.words, 1);
    with_policy_file(call.words[0], use);
}

State read_devices(Words words) {
    refuse_extra_words(words, 1);
    State state = read_state();
    if (!words.empty()) {
        const Device& chosen = state.device(words[0]);
        if (!chosen.edge && !chosen.has_weir_qdisc())
            throw Error(fmt::format("device {} has no weir qdisc and no edge", quote(words[0])),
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
