// SPDX-License-Identifier: MIT
// Prints a dry run's changes as a diff of tc-style words.
#include "text_output.h"

#include <unordered_set>

namespace weir::cli {
namespace {

using Lines = std::vector<std::string>;

// Returns one line for the object and its settings, and one for each match.
Lines lines_of(const Change& change, std::string_view words) {
    const bool owner = change.kind == "service" || change.kind == "tenant";
    Lines lines;
    std::string start = subject_of(change) + (words.empty() ? "" : " ");
    for (std::size_t end; owner && (end = words.find(" match ")) != std::string_view::npos;) {
        lines.push_back(start.append(words.substr(0, end)));
        words.remove_prefix(end + 1);
        start = "    ";
    }
    lines.push_back(start.append(words));
    return lines;
}

void print_missing(char sign, const Lines& lines, const Lines& others) {
    const std::unordered_set<std::string_view> kept(others.begin(), others.end());
    for (const std::string& line : lines)
        if (!kept.contains(line))
            fmt::print("{} {}\n", sign, line);
}

} // namespace

std::string subject_of(const Change& change) {
    return fmt::format("{}{}{}{}{}", change.kind, change.name.empty() ? "" : " ",
                       printable(change.name), change.service.empty() ? "" : " service ",
                       change.service);
}

void print_diff(const Change& change) {
    Lines before, after;
    if (change.action != Change::Add || !change.before.empty())
        before = lines_of(change, change.before);
    if (change.action != Change::Remove)
        after = lines_of(change, change.after);
    if (!before.empty() && !after.empty() && before[0] == after[0])
        fmt::print("  {}\n", before[0]);
    print_missing('-', before, after);
    print_missing('+', after, before);
}

} // namespace weir::cli
