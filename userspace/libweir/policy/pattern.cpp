// SPDX-License-Identifier: MIT
#include <weir/pattern.h>

#include <fnmatch.h>

#include <algorithm>

namespace weir {

constexpr std::string_view wildcards = "*?[\\";

bool is_pattern(std::string_view device) {
    return device.find_first_of(wildcards) != std::string_view::npos;
}

std::string escape_pattern(std::string_view name) {
    std::string pattern;
    for (char c : name) {
        if (wildcards.find(c) != std::string_view::npos)
            pattern += '\\';
        pattern += c;
    }
    return pattern;
}

bool applies_to(const std::vector<std::string>& hosts, const std::string& host) {
    const std::string short_name = host.substr(0, host.find('.'));
    return hosts.empty() || std::ranges::any_of(hosts, [&](const std::string& pattern) {
               return fnmatch(pattern.c_str(), host.c_str(), FNM_CASEFOLD) == 0 ||
                      fnmatch(pattern.c_str(), short_name.c_str(), FNM_CASEFOLD) == 0;
           });
}

} // namespace weir
