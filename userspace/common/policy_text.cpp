// SPDX-License-Identifier: MIT
#include "policy_text.h"

#include <weir/text.h>

namespace weir {

void refuse_file(const std::string& file, std::string cause, std::string fix) {
    BadInput error(std::move(cause), std::move(fix));
    error.file = file;
    throw error;
}

std::string display_name(const std::string& path) {
    return path == "-" ? "<stdin>" : path;
}

PolicyText PolicyText::from_file(const std::string& path, const char* if_empty) {
    const std::string name = display_name(path);
    return with_file_name(name, [&] {
        PolicyText file{name, read_file(path)};
        if (file.text.empty())
            throw BadInput("the input is empty", if_empty);
        return file;
    });
}

Policy PolicyText::parse() const {
    return with_file_name(name, [&] { return parse_policy(text); });
}

std::vector<Diagnostic> PolicyText::warnings_of(const Policy& policy) const {
    std::vector<Diagnostic> found = warnings(policy);
    for (Diagnostic& warning : found)
        warning.file = name;
    return found;
}

void with_policy_file(const std::string& path, const PolicyUser& use) {
    PolicyText file = PolicyText::from_file(path, "to remove the policy, use `weir reset`");
    Policy policy = file.parse();
    std::vector<Diagnostic> found = file.warnings_of(policy);
    try {
        use(std::move(policy), std::move(found));
    } catch (Error& error) {
        if (error.line.number)
            error.file = std::move(file.name);
        throw;
    }
}

} // namespace weir
