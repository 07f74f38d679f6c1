// SPDX-License-Identifier: MIT
// `weir doctor`: what it knows, and its checks.
#pragma once

#include "links.h"
#include "weir/monitor/activity.h"

#include <weir/plan.h>

namespace weir::cli {

// A problem keeps the policy from its effect. A warning may be as intended.
enum class Severity { Problem, Warning };

struct Finding {
    Severity severity;
    std::string_view check; // scripts and troubleshooting.md rely on it
    std::string cause, fix;
};

struct Examination {
    std::optional<std::string> file = {}; // of the policy that should be in effect
    std::vector<std::string> needed_modules = {};
    std::map<int, std::string> lost_ports = {}; // which that policy has, by index
    // An interval apart
    Reading before = {}, now = {};
    std::map<int, Link> links_before = {}, links = {};
    std::vector<Finding> findings = {};

    void problem(std::string_view check, std::string cause, std::string fix) {
        findings.push_back({Severity::Problem, check, std::move(cause), std::move(fix)});
    }
    void warn(std::string_view check, std::string cause, std::string fix) {
        findings.push_back({Severity::Warning, check, std::move(cause), std::move(fix)});
    }
    std::size_t count(Severity severity) const;
};

// The first few, quoted: "a", "b", "c" and 7 more.
std::string some_of(const std::vector<std::string>& names);

// Returns what an apply would change. The key is compared only if the caller may read it. Throws
// Error.
std::vector<Change> differences(Policy policy, const State& state, const std::string& host);

// If the user named the file, a mistake in it throws BadInput. Otherwise it is a finding.
void check_file(Examination& exam, const std::string& host, bool named);
void check_anything_applies(Examination& exam);
void check_install(Examination& exam);
void check_ports(Examination& exam);
void check_feedback(Examination& exam);

void print_findings(const Examination& exam);
void print_findings_json(const Examination& exam);

} // namespace weir::cli
