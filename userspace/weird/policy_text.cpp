// SPDX-License-Identifier: MIT
#include "policy_text.h"

#include "records.h"

#include <weir/text.h>

#include <fmt/core.h>

namespace weir::weird {
namespace {

auto under_name(const std::string& name, auto work) {
    try {
        return work();
    } catch (Error& error) {
        error.file = name;
        throw;
    }
}

} // namespace

PolicyText PolicyText::from_file(const std::string& path) {
    const std::string name = path == "-" ? "<stdin>" : path;
    return {name, under_name(name, [&] {
                const std::string bytes = read_file(path);
                if (bytes.empty()) // as a failed command leaves it
                    throw BadInput("the input is empty", "a policy of nothing is `version = 1`");
                return decode_text(bytes);
            })};
}

PolicyText PolicyText::from_etcd(const Entry& entry) {
    const std::string name = fmt::format("revision {}", entry.modified);
    return {name, under_name(name, [&] { return decode_policy(entry.value); })};
}

Policy PolicyText::parse() const {
    return under_name(name, [&] { return parse_policy(text); });
}

std::vector<Diagnostic> PolicyText::warnings_of(const Policy& policy) const {
    std::vector<Diagnostic> found = warnings(policy);
    for (Diagnostic& warning : found)
        warning.file = name;
    return found;
}

} // namespace weir::weird
