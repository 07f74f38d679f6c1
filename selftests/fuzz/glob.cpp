// SPDX-License-Identifier: MIT
// The kernel's patterns for devices, against the C library's, which `weir apply` uses.
#include "fuzz.h"

#include <fnmatch.h>

extern "C" {
#include "algo/lib/glob.h"
}

void fuzz(Input& input) {
    const std::string text = input.text();
    const std::string pattern = text.substr(0, text.find(' '));
    const std::string name = text.substr(std::min(pattern.size() + 1, text.size()));
    // Unlike a string's, these blocks have no room past their end.
    auto exact = [](const std::string& its) {
        return std::vector<char>(its.c_str(), its.c_str() + its.size() + 1);
    };
    const bool matches = weir_glob(exact(pattern).data(), exact(name).data());

    // weir has no classes, and POSIX leaves a bracket or an escape that is open to the library.
    const size_t bracket = pattern.rfind('[');
    if (pattern.find_first_of(":.=") != std::string::npos || text.find('\0') != std::string::npos ||
        pattern.ends_with('\\') ||
        (bracket != std::string::npos && (pattern.find(']', bracket + 3) == std::string::npos ||
                                          pattern.find("\\]") != std::string::npos)))
        return;
    REQUIRE(matches == (fnmatch(pattern.c_str(), name.c_str(), 0) == 0));
}
