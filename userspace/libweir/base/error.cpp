// SPDX-License-Identifier: MIT
#include <weir/error.h>

#include <fmt/format.h>

#include <algorithm>

namespace weir {
namespace {

// The Damerau-Levenshtein distance: it counts insertions, deletions, replacements and swaps of
// adjacent characters.
std::size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<std::size_t> table((a.size() + 1) * (b.size() + 1));
    auto at = [&](std::size_t i, std::size_t j) -> auto& {
        return table[i * (b.size() + 1) + j];
    };
    for (std::size_t i = 0; i <= a.size(); i++) {
        for (std::size_t j = 0; j <= b.size(); j++) {
            if (i == 0 || j == 0) {
                at(i, j) = i + j;
                continue;
            }
            at(i, j) = std::min(
                {at(i - 1, j) + 1, at(i, j - 1) + 1, at(i - 1, j - 1) + (a[i - 1] != b[j - 1])});
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                at(i, j) = std::min(at(i, j), at(i - 2, j - 2) + 1);
        }
    }
    return at(a.size(), b.size());
}

constexpr std::size_t longest_quoted = 130;

// Words that users know from other tools, each with weir's equivalent.
// clang-format off
constexpr std::pair<std::string_view, std::string_view> synonyms[] = {
    {"status", "show"}, {"list", "show"}, {"ls", "show"},
    {"start", "apply"}, {"load", "apply"}, {"reload", "apply"},
    {"stop", "reset"}, {"clear", "reset"}, {"flush", "reset"},
    {"qdisc", "port"}, {"class", "service"}, {"create", "add"}, {"set", "change"}, {"remove", "del"}, {"rm", "del"},
    {"rate", "bandwidth"}, {"speed", "bandwidth"}, {"rate", "weight"}, {"rate", "ceil"},
    {"port", "sport"}, {"port", "dport"}, {"tcp", "proto"}, {"udp", "proto"},
    {"ip", "src"}, {"ip", "dst"}};
// clang-format on

} // namespace

std::string Diagnostic::text() const {
    std::string where = printable(file);
    if (line.number)
        where += fmt::format("{}{}", file.empty() ? "line " : ":", line.number);
    return fmt::format("{}{}{}{}{}", where, where.empty() ? "" : ": ", cause,
                       fix.empty() ? "" : "; ", fix);
}

Error::Error(std::string why, std::string remedy, Line where)
    : Diagnostic{std::move(why), std::move(remedy), where} {}

std::string quote(std::string_view text) {
    return fmt::format("{:?}{}", text.substr(0, longest_quoted),
                       text.size() > longest_quoted ? "..." : "");
}

std::string printable(std::string_view text) {
    std::string escaped = fmt::format("{:?}", text);
    return escaped.size() == text.size() + 2 ? std::string(text) : escaped;
}

std::string fold(std::string_view text) {
    std::string folded(text);
    for (std::string_view blank : {"\u00a0", "\u202f", "\u2009"})
        for (std::size_t at = 0; (at = folded.find(blank, at)) != std::string::npos;)
            folded.replace(at, blank.size(), blank.size(), ' ');
    folded.erase(folded.find_last_not_of(" \t") + 1);
    folded.erase(0, folded.find_first_not_of(" \t"));
    for (char& c : folded)
        if (c >= 'A' && c <= 'Z')
            c += 'a' - 'A';
    return folded;
}

std::string did_you_mean(std::string_view word, const std::vector<std::string_view>& choices) {
    const std::string folded = fold(word.substr(0, longest_quoted));
    std::size_t best = std::min<std::size_t>(folded.size() / 3, 2) + 1;
    std::string answer;
    for (std::string_view choice : choices) {
        std::size_t distance = edit_distance(folded, fold(choice));
        const bool stem = std::min(folded.size(), choice.size()) >= 3 &&
                          (folded.starts_with(choice) || choice.starts_with(folded));
        if (stem)
            distance = std::min<std::size_t>(distance, 1);
        if (distance < best) {
            best = distance;
            answer = fmt::format("did you mean {}?", quote(choice));
        }
    }
    return answer;
}

std::string suggest(std::string_view word, const std::vector<std::string_view>& choices) {
    std::vector<std::string> meant;
    for (const auto& [theirs, ours] : synonyms)
        if (theirs == word && std::ranges::count(choices, ours))
            meant.push_back(quote(ours));
    if (!meant.empty())
        return fmt::format("did you mean {}?", fmt::join(meant, " or "));
    std::string answer = did_you_mean(word, choices);
    return answer.empty() ? fmt::format("use one of: {}", fmt::join(choices, ", ")) : answer;
}

} // namespace weir
