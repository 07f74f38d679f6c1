// SPDX-License-Identifier: MIT
// Checks of whether the kernel holds what the policy file says.
#include "checks.h"
#include "common/policy_text.h"
#include "libweir/internal/system.h"
#include "weir/output/text_output.h"

#include <utility>

namespace weir::cli {
namespace {

void report_differences(Diagnosis& diagnosis, const std::vector<Change>& changes) {
    const std::string apply = fmt::format("`weir apply {}`", printable(*diagnosis.file));
    std::vector<std::string> missing, others;
    for (const Change& change : changes) {
        if (change.kind != "port" || change.action != Change::Add || !change.service.empty())
            others.push_back(subject_of(change));
        else if (change.before.empty())
            missing.push_back(change.name);
        else
            diagnosis.problem(
                "qdisc-replaced",
                fmt::format("{} has the qdisc {} in place of weir's", quote(change.name),
                            change.before),
                fmt::format("stop whatever sets it, then run {} with --force", apply));
    }
    for (const std::string& name : missing)
        diagnosis.lost_ports[diagnosis.now.state.device(name).index] = name;
    if (!missing.empty())
        diagnosis.problem(
            "qdisc-missing",
            fmt::format("there is no weir qdisc on {}: it was removed, or the device came "
                        "after the last apply",
                        quoted_list(missing)),
            fmt::format("run {}; with --watch, as in weir.service, it puts them back", apply));
    if (!others.empty())
        diagnosis.problem(
            "policy-differs",
            fmt::format("the kernel differs from the file in {}", quoted_list(others)),
            fmt::format("run {}; with --dry-run it shows the difference", apply));
}

} // namespace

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

void check_file(Diagnosis& diagnosis, const std::string& host, bool named) {
    try {
        with_policy_file(*diagnosis.file, [&](const Policy& policy, const auto& warnings) {
            auto here = [&](const auto& each) { return applies_to(each.hosts, host); };
            if (std::ranges::any_of(policy.ports, here))
                diagnosis.needed_modules.emplace_back("sch_weir");
            if (std::ranges::any_of(policy.owners.edges, here))
                diagnosis.needed_modules.emplace_back("weir_edge");
            for (const Diagnostic& warning : warnings)
                diagnosis.warn("policy-file",
                               Diagnostic{warning.cause, {}, warning.line, warning.file}.text(),
                               warning.fix);
            if (diagnosis.now.state.loaded)
                report_differences(diagnosis, differences(policy, diagnosis.now.state, host));
        });
    } catch (Error& error) {
        if (named && dynamic_cast<BadInput*>(&error))
            throw;
        const std::string fix = std::exchange(error.fix, {});
        diagnosis.problem("policy-file", error.text(), fix);
    }
}

void check_anything_applies(Diagnosis& diagnosis) {
    const State& state = diagnosis.now.state;
    const bool has_edge =
        std::ranges::any_of(state.devices, [](auto& each) { return each.edge.has_value(); });
    const bool host_tcp = !state.owners.tenants.empty() && module_is_loaded("tcp_wvcc");
    if (std::ranges::any_of(state.devices, &Device::has_weir_qdisc) || has_edge || host_tcp ||
        diagnosis.count(Severity::Problem))
        return;
    diagnosis.problem(
        "nothing-shaped", "no device has a weir qdisc or an edge, so nothing is shaped",
        diagnosis.file ? "give the policy a [port] or an [edge] that covers a device of this "
                         "host, and see to its `hosts`"
                       : "run `weir apply FILE`; if you did, `weir doctor FILE` says what is gone");
}

} // namespace weir::cli
