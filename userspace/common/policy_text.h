// SPDX-License-Identifier: MIT
// A policy's text, with the name under which error messages refer to it.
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

// Throws BadInput about this file.
[[noreturn]] void refuse_file(const std::string& file, std::string cause, std::string fix);

// Returns the path as messages show it. "-" is standard input.
std::string display_name(const std::string& path);

// The functions throw BadInput with the name as its file.
struct PolicyText {
    std::string name;
    std::string text; // in any encoding that decode_text() takes

    // Refuses an empty file, with `if_empty` as the fix. An empty file usually comes from a failed
    // command, and applying it would remove the whole policy.
    static PolicyText from_file(const std::string& path, const char* if_empty);

    Policy parse() const;
    std::vector<Diagnostic> warnings_of(const Policy& policy) const;
};

// Reads a policy file and passes it to use(). An error that has a line gets the file's name.
using PolicyUser = std::function<void(Policy, std::vector<Diagnostic> warnings)>;
void with_policy_file(const std::string& path, const PolicyUser& use);

} // namespace weir
