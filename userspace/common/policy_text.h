// SPDX-License-Identifier: MIT
// A policy's text, with the name that messages call it by.
#pragma once

#include <weir/policy.h>

#include <functional>

namespace weir {

// Returns work(), and names the file in its errors.
auto with_file_name(const std::string& file, const auto& work) {
    try {
        return work();
    } catch (Error& error) {
        error.file = file;
        throw;
    }
}

// "-" is standard input.
std::string display_name(const std::string& path);

// All throw BadInput, with the name.
struct PolicyText {
    std::string name;
    std::string text; // in any encoding that decode_text() takes

    // An empty file is refused with that advice, since a failed command leaves one.
    static PolicyText from_file(const std::string& path, const char* if_empty);

    Policy parse() const;
    std::vector<Diagnostic> warnings_of(const Policy& policy) const;
};

// Reads a policy file and passes it to use(). An error that has a line gets the file's name.
using PolicyUser = std::function<void(Policy, std::vector<Diagnostic> warnings)>;
void with_policy_file(const std::string& path, const PolicyUser& use);

} // namespace weir
