// SPDX-License-Identifier: MIT
// Compares the kernel's device patterns with fnmatch(), which `weir apply` uses.
#include "fuzz.h"

#include <fnmatch.h>

extern "C" {
#include "algo/lib/glob.h"
}

void fuzz(Input& input) {
    const std::string text = input.text();
    const std::string pattern = text.substr(0, text.find(' '));
    const std::string name = text.substr(std::min(pattern.size() + 1, text.size()));
    // Unlike a std::string, these blocks have no spare capacity that would hide an overread.
    auto exact = [](const std::string& its) {
        return std::vector<char>(its.c_str(), its.c_str() + its.size() + 1);
    };
    const bool matches = weir_glob(exact(pattern).data(), exact(name).data());

    // weir has no character classes, and POSIX does not define an unclosed bracket or escape.
    const size_t bracket = pattern.rfind('[');
    if (pattern.find_first_of(":.=") != std::string::npos || text.find('\0') != std::string::npos ||
        pattern.ends_with('\\') ||
        (bracket != std::string::npos && (pattern.find(']', bracket + 3) == std::string::npos ||
                                          pattern.find("\\]") != std::string::npos)))
        return;
    REQUIRE(matches == (fnmatch(pattern.c_str(), name.c_str(), 0) == 0));
}
