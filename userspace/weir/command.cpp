// SPDX-License-Identifier: MIT
#include "command.h"
#include "ovs.h"

#include <weir/kernel.h>
#include <weir/text.h>

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <cstring>

namespace weir::cli {
namespace {

std::string shown_name(const std::string& path) {
    return path == "-" ? "<stdin>" : path;
}

} // namespace

void refuse_extra_words(Words words, std::size_t most) {
    if (words.size() > most)
        throw BadInput(fmt::format("{} is one word too many", quote(words[most])), "see --help");
}

void flush_output() {
    if (std::fflush(stdout) != 0)
        throw Error(fmt::format("cannot write the output: {}", std::strerror(errno)));
}

std::string policy_file_name(const Invocation& call) {
    return shown_name(call.words[0]);
}

void with_policy_file(const Invocation& call, const PolicyUser& use) {
    if (call.words.empty())
        throw BadInput("no policy file is named", "give its path, or - for standard input");
    refuse_extra_words(call.words, 1);
    with_policy_file(call.words[0], use);
}

void with_policy_file(const std::string& path, const PolicyUser& use) {
    const std::string name = shown_name(path);
    bool parsed = false;
    try {
        const std::string bytes = read_file(path);
        if (bytes.empty()) // as a failed command leaves it
            throw BadInput("the input is empty", "to remove the policy, use `weir reset`");
        Policy policy = parse_policy(bytes);
        parsed = true;
        std::vector<Diagnostic> found = warnings(policy);
        for (Diagnostic& warning : found)
            warning.file = name;
        use(std::move(policy), std::move(found));
    } catch (Error& error) {
        if (!parsed || error.line.number)
            error.file = name;
        throw;
    }
}

std::vector<Change> differences(Policy policy, const State& state, const std::string& host) {
    auto& key = policy.owners.feedback.key;
    const auto& current = state.owners.feedback.key;
    if (key && current && !current->secret.empty()) {
        if (access(key->file.c_str(), R_OK) != 0 && errno == EACCES)
            key->secret = current->secret;
        else
            load_key(*key);
    }
    return plan_apply(resolve(policy, state, host), state, true).changes;
}

std::chrono::nanoseconds interval_of(const Invocation& call) {
    constexpr std::uint64_t second = 1'000'000'000;
    try {
        return std::chrono::nanoseconds(
            parse_quantity(Unit::Time, call.interval.value_or("1s"), second / 10, 3600 * second));
    } catch (BadInput& error) {
        error.cause.insert(0, "--interval: ");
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
    std::map<int, std::string> ports;
    for (const Step& step : plan.steps)
        if (const auto* set = std::get_if<SetQdisc>(&step.action))
            ports[set->qdisc.index] = set->qdisc.device;
    for (const OvsRisk& risk : ovs_risks(ports))
        added.push_back(risk);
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
