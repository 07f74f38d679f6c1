// SPDX-License-Identifier: MIT
#include "checks.h"
#include "common/json.h"
#include "weir/output/text_output.h"

#include <fmt/core.h>

#include <algorithm>

namespace weir::cli {

std::size_t Diagnosis::count(Severity severity) const {
    return static_cast<std::size_t>(std::ranges::count(findings, severity, &Finding::severity));
}

std::string quoted_list(const std::vector<std::string>& names) {
    constexpr std::size_t most = 5;
    std::string text;
    for (std::size_t i = 0; i < std::min(names.size(), most); i++)
        text += (i ? ", " : "") + quote(names[i]);
    return names.size() > most ? fmt::format("{} and {} more", text, names.size() - most) : text;
}

void print_findings(const Diagnosis& diagnosis) {
    for (const Finding& finding : diagnosis.findings) {
        fmt::print("{} [{}]: {}\n", finding.severity == Severity::Problem ? "problem" : "warning",
                   finding.check, finding.cause);
        if (!finding.fix.empty())
            fmt::print("    fix: {}\n", finding.fix);
    }
    fmt::print("{}, {}; {}\n", counted(diagnosis.count(Severity::Problem), "problem"),
               counted(diagnosis.count(Severity::Warning), "warning"),
               diagnosis.file ? "compared with " + printable(*diagnosis.file)
                              : "`weir doctor FILE` also compares with a policy");
}

void print_findings_json(const Diagnosis& diagnosis) {
    Json json;
    json["healthy"] = diagnosis.count(Severity::Problem) == 0;
    json["file"] = or_null(diagnosis.file);
    Json& list = json["findings"] = Json::array();
    for (const Finding& finding : diagnosis.findings) {
        Json& entry = list.emplace_back();
        entry["severity"] = finding.severity == Severity::Problem ? "problem" : "warning";
        entry["check"] = finding.check;
        entry["cause"] = finding.cause;
        entry["fix"] = or_null(finding.fix);
    }
    print_json(json);
}

} // namespace weir::cli
