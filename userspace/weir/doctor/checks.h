// SPDX-License-Identifier: MIT
// The checks of `weir doctor`, and the data that they work on.
#pragma once

#include "links.h"
#include "weir/monitor/activity.h"

#include <weir/plan.h>

namespace weir::cli {

// A problem keeps the policy from taking effect. A warning may describe something that is intended.
enum class Severity { Problem, Warning };

struct Finding {
    Severity severity;
    std::string_view check; // scripts and the manual rely on these names
    std::string cause, fix;
};

struct Diagnosis {
    std::optional<std::string> file = {}; // the policy file that should be in effect
    std::vector<std::string> needed_modules = {};
    std::map<int, std::string> lost_ports = {}; // the file's ports that lack a qdisc, by ifindex
    // Each pair was read one --interval apart.
    Snapshot before = {}, now = {};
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

// Lists the first few names in quotes: "a", "b", "c" and 7 more.
std::string quoted_list(const std::vector<std::string>& names);

// Returns what an apply would change. The key is compared only if the caller may read it. Throws
// Error.
std::vector<Change> differences(Policy policy, const State& state, const std::string& host);

// If the user named the file, a mistake in it throws BadInput. Otherwise it is a finding.
void check_file(Diagnosis& diagnosis, const std::string& host, bool named);
void check_anything_applies(Diagnosis& diagnosis);
void check_install(Diagnosis& diagnosis);
void check_ports(Diagnosis& diagnosis);
void check_feedback(Diagnosis& diagnosis);

void print_findings(const Diagnosis& diagnosis);
void print_findings_json(const Diagnosis& diagnosis);

} // namespace weir::cli
