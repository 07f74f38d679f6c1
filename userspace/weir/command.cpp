// SPDX-License-Identifier: MIT
#include "command.h"

#include <weir/kernel.h>
#include <weir/text.h>

#include <fmt/core.h>

#include <algorithm>

namespace weir::cli {

void refuse_extra_words(Words words, std::size_t most) {
    if (words.size() > most)
        throw BadInput(fmt::format("{} is one word too many", quote(words[most])), "see --help");
}

std::string policy_file_name(const Invocation& call) {
    return call.words[0] == "-" ? "<stdin>" : call.words[0];
}

void with_policy_file(const Invocation& call, const PolicyUser& use) {
    if (call.words.empty())
        throw BadInput("no policy file is named", "give its path, or - for standard input");
    refuse_extra_words(call.words, 1);
    const std::string& path = call.words[0];
    const std::string name = policy_file_name(call);
    bool parsed = false;
    try {
        const std::string bytes = read_file(path);
        if (bytes.empty()) // as a failed command leaves it
            throw BadInput("the input is empty", "to remove the policy, use `weir reset`");
        const Policy policy = parse_policy(bytes);
        parsed = true;
        std::vector<Diagnostic> found = warnings(policy);
        for (Diagnostic& warning : found)
            warning.file = name;
        use(policy, found);
    } catch (Error& error) {
        if (!parsed || error.line.number)
            error.file = name;
        throw;
    }
}

Plan change(const Invocation& call, const std::function<Plan(const State&)>& planner) {
    return call.dry_run ? planner(read_state()) : change_state(planner);
}

Request parse_request(Words words) {
    Request request;
    const std::string verb = words.empty() ? "show" : words[0];
    if (verb == "add")
        request.verb = Verb::Add;
    else if (verb == "change")
        request.verb = Verb::Change;
    else if (verb == "del" || verb == "delete")
        request.verb = Verb::Delete;
    else if (verb == "show" || verb == "list")
        refuse_extra_words(words, 2);
    else
        throw BadInput(fmt::format("unknown verb {}", quote(verb)),
                       suggest(verb, {"add", "change", "del", "show"}));

    if (words.size() > 1) {
        request.name = words[1];
        request.words = words.subspan(2);
    } else if (request.verb) {
        throw BadInput(fmt::format("{} needs a name", verb), "see --help");
    }
    return request;
}

void edit(const Invocation& call, const std::function<void(Policy&, const State&)>& editor) {
    std::vector<Diagnostic> added;
    const Plan plan = change(call, [&](const State& state) {
        Policy policy = policy_of(state);
        const std::vector<Diagnostic> old = warnings(policy);
        editor(policy, state);
        validate(policy);
        for (const Diagnostic& warning : warnings(policy))
            if (!std::ranges::count(old, warning.cause, &Diagnostic::cause))
                added.push_back(warning);
        return plan_apply(resolve(policy, state, call.host, EdgeNames::Keep), state, call.force);
    });
    call.output->changed(plan, call.dry_run, added);
}

State read_ports(const std::optional<std::string>& device) {
    State state = read_state();
    if (device) {
        Device chosen = state.device(*device);
        if (std::ranges::none_of(chosen.qdiscs, &Qdisc::is_weir))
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
        if (!chosen.edge && std::ranges::none_of(chosen.qdiscs, &Qdisc::is_weir))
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
