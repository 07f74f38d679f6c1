// SPDX-License-Identifier: MIT
#include "command.h"
#include "weir/doctor/checks.h"

#include <weir/kernel.h>

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <thread>

namespace weir::cli {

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
        check_file(exam, call.host, !call.words.empty());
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
