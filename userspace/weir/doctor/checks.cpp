// SPDX-License-Identifier: MIT
#include "checks.h"
#include "common/json.h"
#include "weir/output/text_output.h"

#include <fmt/core.h>

#include <algorithm>

namespace weir::cli {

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

void print_findings_json(const Examination& exam) {
    Json json;
    json["healthy"] = exam.count(Severity::Problem) == 0;
    json["file"] = or_null(exam.file);
    Json& list = json["findings"] = Json::array();
    for (const Finding& finding : exam.findings) {
        Json& entry = list.emplace_back();
        entry["severity"] = finding.severity == Severity::Problem ? "problem" : "warning";
        entry["check"] = finding.check;
        entry["cause"] = finding.cause;
        entry["fix"] = or_null(finding.fix);
    }
    print_json(json);
}

} // namespace weir::cli
