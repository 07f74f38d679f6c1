// SPDX-License-Identifier: MIT
#include "change.h"
#include "weir/doctor/ovs.h"

namespace weir::cli {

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
        throw BadInput(fmt::format("{} needs a name", verb));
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
    std::ranges::copy(ovs_risks(ports), std::back_inserter(added));
    call.output->changed(plan, call.dry_run, added);
}

} // namespace weir::cli
