// SPDX-License-Identifier: MIT
#include "checks.h"
#include "common/json.h"
#include "weir/output/text_output.h"

namespace weir::cli {

static const char* name_of(Severity severity) {
    return severity == Severity::Problem ? "problem" : "warning";
}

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
        fmt::print("{} [{}]: {}\n", name_of(finding.severity), finding.check, finding.cause);
        if (!finding.fix.empty())
            fmt::print("    fix: {}\n", finding.fix);
    }
    fmt::print("{}, {}; {}\n", counted(diagnosis.count(Severity::Problem), "problem"),
               counted(diagnosis.count(Severity::Warning), "warning"),
               diagnosis.file ? "compared with " + printable(*diagnosis.file)
                              : "`weir doctor FILE` also compares with a policy");
}

void print_findings_json(const Diagnosis& diagnosis) {
    auto finding_json = [](const Finding& finding) -> Json {
        return {{"severity", name_of(finding.severity)},
                {"check", finding.check},
                {"cause", finding.cause},
                {"fix", or_null(finding.fix)}};
    };
    print_json({{"healthy", diagnosis.count(Severity::Problem) == 0},
                {"file", or_null(diagnosis.file)},
                {"findings", json_array(diagnosis.findings, finding_json)}});
}

} // namespace weir::cli
