// SPDX-License-Identifier: MIT
#include "command.h"

#include <fmt/core.h>

namespace weir::cli {

void refuse_extra_words(Words words, std::size_t most, const char* fix) {
    if (words.size() > most)
        throw BadInput(fmt::format("{} is one word too many", quote(words[most])), fix);
}

std::chrono::nanoseconds interval_of(const Invocation& call) {
    constexpr std::uint64_t second = 1'000'000'000;
    return std::chrono::nanoseconds(naming_key("--interval", [&] {
        return parse_quantity(Unit::Time, call.interval.value_or("1s"), second / 10, 3600 * second);
    }));
}

std::string policy_file_name(const Invocation& call) {
    return display_name(call.words[0]);
}

void with_policy_argument(const Invocation& call, const PolicyUser& use) {
    if (call.words.empty())
        throw BadInput("no policy file is named", "give its path, or - for standard input");
    refuse_extra_words(call.words, 1);
    with_policy_file(call.words[0], use);
}

} // namespace weir::cli
