// SPDX-License-Identifier: MIT
#include "command.h"
#include "weir/doctor/checks.h"

#include <unistd.h>

#include <thread>

namespace weir::cli {

void run_doctor(const Invocation& call) {
    refuse_extra_words(call.words, 1);
    const auto interval = interval_of(call);
    Diagnosis diagnosis{.needed_modules = {"weir_core"}};
    if (!call.words.empty() && access(call.words[0].c_str(), F_OK) != 0 &&
        read_state().find_device(call.words[0]))
        throw BadInput(fmt::format("{} is a device", quote(call.words[0])),
                       "doctor examines them all; give it a policy file, or nothing");
    if (!call.words.empty())
        diagnosis.file = call.words[0];
    else if (access(WEIR_POLICY, F_OK) == 0)
        diagnosis.file = WEIR_POLICY;

    // The qdiscs are read before and after the devices, so that their interval includes the
    // devices' interval. Otherwise traffic could appear to bypass a qdisc.
    diagnosis.before = Snapshot::take();
    diagnosis.links_before = read_links();
    if (diagnosis.before.state.loaded)
        std::this_thread::sleep_for(interval);
    diagnosis.links = read_links();
    diagnosis.now = Snapshot::take();

    if (diagnosis.file)
        check_file(diagnosis, call.host, !call.words.empty());
    check_install(diagnosis);
    check_anything_applies(diagnosis);
    check_ports(diagnosis);
    check_feedback(diagnosis);

    std::ranges::stable_sort(diagnosis.findings, {}, &Finding::severity);
    (call.json ? print_findings_json : print_findings)(diagnosis);
    flush_output();
    if (diagnosis.count(Severity::Problem))
        throw AlreadyReported{};
}

} // namespace weir::cli
