// SPDX-License-Identifier: MIT
#include "change.h"
#include "weir/doctor/ovs.h"

namespace weir::cli {
namespace {

template <class T>
void warn_of_missing(const std::vector<T>& list, const State& state, const Invocation& call,
                     std::vector<Diagnostic>& warnings) {
    for (const T& each : list)
        if (applies_to(each.hosts, call.host) && !is_pattern(each.device) &&
            !state.find_device(each.device))
            warnings.push_back({fmt::format("there is no device {} yet", quote(each.device)),
                                "it is covered when it appears", each.line,
                                policy_file_name(call)});
}

} // namespace

Policy for_present_devices(Policy policy, const State& state) {
    std::erase_if(policy.ports, [&](const Port& port) {
        return !is_pattern(port.device) && !state.find_device(port.device);
    });
    for (Edge& edge : policy.owners.edges)
        if (const Device* device =
                is_pattern(edge.device) ? nullptr : state.find_device(edge.device))
            edge.device = escape_pattern(device->name);
    return policy;
}

Policy apply_file(const Invocation& call) {
    Policy applied;
    with_policy_argument(call, [&](Policy policy, std::vector<Diagnostic> warnings) {
        if (auto& key = policy.owners.feedback.key) {
            for (Diagnostic& warning : load_key(*key)) {
                warning.file = policy_file_name(call);
                warnings.push_back(std::move(warning));
            }
        }
        std::map<int, std::string> ports;
        const Plan plan = change(call, [&](const State& state) {
            const Target target = call.watch ? resolve(for_present_devices(policy, state), state,
                                                       call.host, EdgeNames::Keep)
                                             : resolve(policy, state, call.host);
            warn_of_missing(policy.ports, state, call, warnings);
            warn_of_missing(policy.owners.edges, state, call, warnings);
            for (const Device& device : state.devices)
                if (target.ports.contains(device.index))
                    ports[device.index] = device.name;
            return plan_apply(target, state, call.force);
        });
        std::ranges::copy(ovs_risks(ports), std::back_inserter(warnings));
        call.output->changed(plan, call.dry_run, warnings);
        applied = std::move(policy);
    });
    return applied;
}

void run_apply(const Invocation& call) {
    if (call.watch)
        watch(call);
    apply_file(call);
}

} // namespace weir::cli
