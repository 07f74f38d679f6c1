// SPDX-License-Identifier: MIT
// Runs the checks, and compares the namespace with its policy file.
#include "doctor.h"
#include "policy_file.h"
#include "text_output.h"

#include <weir/kernel.h>

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <thread>
#include <utility>

namespace weir::cli {
namespace {

void report_differences(Examination& exam, const std::vector<Change>& changes) {
    const std::string apply = fmt::format("`weir apply {}`", printable(*exam.file));
    std::vector<std::string> missing, others;
    for (const Change& change : changes) {
        if (change.kind != "port" || change.action != Change::Add || !change.service.empty())
            others.push_back(subject_of(change));
        else if (change.before.empty())
            missing.push_back(change.name);
        else
            exam.problem("qdisc-replaced",
                         fmt::format("{} has the qdisc {} in place of weir's", quote(change.name),
                                     change.before),
                         fmt::format("stop whatever sets it, then run {} with --force", apply));
    }
    for (const std::string& name : missing)
        exam.lost_ports[exam.now.state.device(name).index] = name;
    if (!missing.empty())
        exam.problem(
            "qdisc-missing",
            fmt::format("there is no weir qdisc on {}: it was removed, or the device came "
                        "after the last apply",
                        some_of(missing)),
            fmt::format("run {}; with --watch, as in weir.service, it puts them back", apply));
    if (!others.empty())
        exam.problem("policy-differs",
                     fmt::format("the kernel differs from the file in {}", some_of(others)),
                     fmt::format("run {}; with --dry-run it shows the difference", apply));
}

void check_file(Examination& exam, const Invocation& call) {
    try {
        with_policy_file(*exam.file, [&](const Policy& policy, const auto& warnings) {
            auto here = [&](const auto& each) { return applies_to(each.hosts, call.host); };
            if (std::ranges::any_of(policy.ports, here))
                exam.needed_modules.emplace_back("sch_weir");
            if (std::ranges::any_of(policy.owners.edges, here))
                exam.needed_modules.emplace_back("weir_edge");
            for (const Diagnostic& warning : warnings)
                exam.warn("policy-file",
                          Diagnostic{warning.cause, {}, warning.line, warning.file}.text(),
                          warning.fix);
            if (exam.now.state.loaded)
                report_differences(exam, differences(policy, exam.now.state, call.host));
        });
    } catch (Error& error) {
        if (!call.words.empty() && dynamic_cast<BadInput*>(&error))
            throw;
        const std::string fix = std::exchange(error.fix, {});
        exam.problem("policy-file", error.text(), fix);
    }
}

void check_anything_applies(Examination& exam) {
    const State& state = exam.now.state;
    const bool has_edge =
        std::ranges::any_of(state.devices, [](auto& each) { return each.edge.has_value(); });
    const bool host_tcp =
        !state.owners.tenants.empty() && access("/sys/module/tcp_wvcc", F_OK) == 0;
    if (std::ranges::any_of(state.devices, &Device::has_weir_qdisc) || has_edge || host_tcp ||
        exam.count(Severity::Problem))
        return;
    exam.problem("nothing-shaped", "no device has a weir qdisc or an edge, so nothing is shaped",
                 exam.file
                     ? "give the policy a [port] or an [edge] that covers a device of this "
                       "host, and see to its `hosts`"
                     : "run `weir apply FILE`; if you did, `weir doctor FILE` says what is gone");
}

void print_findings(const Examination& exam) {
    for (const Finding& finding : exam.findings) {
        fmt::print("{} [{}]: {}\n", finding.severity == Severity::Problem ? "problem" : "warning",
                   finding.check, finding.cause);
        if (!finding.fix.empty())
            fmt::print("    fix: {}\n", finding.fix);
    }
    fmt::print("{}, {}; {}\n", counted(exam.count(Severity::Problem), "problem"),
               counted(exam.count(Severity::Warning), "warning"),
               exam.file ? "compared with " + printable(*exam.file)
                         : "`weir doctor FILE` also compares with a policy");
}

} // namespace

std::size_t Examination::count(Severity severity) const {
    return static_cast<std::size_t>(std::ranges::count(findings, severity, &Finding::severity));
}

std::string some_of(const std::vector<std::string>& names) {
    constexpr std::size_t most = 5;
    std::string text;
    for (std::size_t i = 0; i < std::min(names.size(), most); i++)
        text += (i ? ", " : "") + quote(names[i]);
    return names.size() > most ? fmt::format("{} and {} more", text, names.size() - most) : text;
}

void run_doctor(const Invocation& call) {
    refuse_extra_words(call.words, 1);
    const auto interval = interval_of(call);
    Examination exam{.needed_modules = {"weir_core"}};
    if (!call.words.empty() && access(call.words[0].c_str(), F_OK) != 0 &&
        read_state().find_device(call.words[0]))
        throw BadInput(fmt::format("{} is a device", quote(call.words[0])),
                       "doctor examines them all; give it a policy file, or nothing");
    if (!call.words.empty())
        exam.file = call.words[0];
    else if (access(WEIR_POLICY, F_OK) == 0)
        exam.file = WEIR_POLICY;

    // In this order, a port's counters span at least the time of its device's.
    exam.before = Reading::take();
    exam.links_before = read_links();
    if (exam.before.state.loaded)
        std::this_thread::sleep_for(interval);
    exam.links = read_links();
    exam.now = Reading::take();

    if (exam.file)
        check_file(exam, call);
    check_install(exam);
    check_anything_applies(exam);
    check_ports(exam);
    check_feedback(exam);

    std::ranges::stable_sort(exam.findings, {}, &Finding::severity);
    (call.json ? print_findings_json : print_findings)(exam);
    flush_output();
    if (exam.count(Severity::Problem))
        throw Failed{};
}

} // namespace weir::cli
