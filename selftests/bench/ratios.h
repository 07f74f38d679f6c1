// SPDX-License-Identifier: MIT
// Checks ratios of costs: against their targets in the full form, and in the short form against
// the values in ratios.txt, so that `make test` notices a regression.
#pragma once

#include "scenario.h"

#include <fstream>

namespace lab::cost {

inline bool is_traced() {
    return secure_getenv("WEIR_TRACE") != nullptr;
}

inline bool counts_instructions() {
    return secure_getenv("WEIR_ICOUNT") != nullptr && !is_traced();
}

// `make record-ratios` sets this. Ratios are then written to $WEIR_RESULTS/ratios.txt.
inline bool is_recording() {
    return secure_getenv("WEIR_RECORD") != nullptr;
}

inline bool checks_regressions(const Report& report) {
    return counts_instructions() && !report.full() && !is_recording();
}

// A target holds only for the full form, and only for instruction counts: real time is too noisy.
inline void expect_target(Report& report, const std::string& name, double ratio, double most) {
    if (report.full() && counts_instructions())
        report.expect(name, ratio, at_most(most));
    else
        report.check(name + ": measured, with every packet sent", !std::isnan(ratio),
                     counts_instructions() ? fmt::format("{:.2f}; the target is {}", ratio, most)
                                           : "");
}

// Returns the values that are at most 10% worse than the recorded one. With no record, none passes.
inline Target no_regression(const Report& report, const std::string& name) {
    std::ifstream file{WEIR_TOP "/selftests/bench/ratios.txt"};
    for (std::string line; std::getline(file, line);)
        if (line.ends_with(fmt::format("\t{}\t{}", report.scenario(), name)))
            return at_most(1.1 * std::stod(line));
    return at_most(NAN);
}

inline void expect_ratio(Report& report, const std::string& name, double ratio, double most) {
    if (checks_regressions(report)) {
        const Target target = no_regression(report, name);
        if (std::isnan(target.high))
            report.note("This ratio has no recorded value. Run `make record-ratios`.");
        report.expect(name + ": at most 10% over its record", ratio, target);
        return;
    }
    expect_target(report, name, ratio, most);
    if (is_recording() &&
        !(std::ofstream{std::string{secure_getenv("WEIR_RESULTS")} + "/ratios.txt", std::ios::app}
          << fmt::format("{:.3f}\t{}\t{}\n", ratio, report.scenario(), name) << std::flush))
        throw_errno("writing ratios.txt");
}

} // namespace lab::cost
