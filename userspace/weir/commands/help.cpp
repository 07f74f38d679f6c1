// SPDX-License-Identifier: MIT
// The lists of keys in the help of the commands that make single changes. Shell completion reads
// the first two words of each line after a "Keys" heading.
#include "command.h"
#include "libweir/internal/match_keys.h"
#include "libweir/internal/schema.h"

namespace weir::cli {
namespace {

std::string line(std::string_view key, std::string_view value, std::string_view help) {
    return fmt::format("\n  {:<30} {}", fmt::format("{} {}", key, value), help);
}

std::string keys_of(std::string_view object, const ParameterTable& table) {
    std::string text = fmt::format("\n\nKeys of {}:", object);
    for (const Parameter& row : table.rows)
        text += line(row.key, placeholder(row), row.help);
    return text;
}

std::string service_keys() {
    return keys_of("a service", schema().service) + line("id", "N", "Its tc class's minor number");
}

std::string match_keys_help() {
    std::string text = "\n\nKeys of a match:";
    const Match match;
    for_each_match_key(
        match, [&](const MatchKey& key, auto&) { text += line(key.name, "VALUE", key.help); });
    return text + line("priority", "N", "The entry with the highest priority wins");
}

} // namespace

std::string keys_help(std::string_view command) {
    if (command == "service")
        return service_keys() + match_keys_help();
    if (command == "tenant")
        return keys_of("a tenant", schema().tenant) + match_keys_help();
    if (command == "port")
        return keys_of("a port", schema().port) + keys_of("notify", schema().notify) +
               keys_of("react", schema().react) + service_keys();
    if (command == "edge")
        return keys_of("an edge", schema().edge) +
               line("service", "NAME|none", "The service of all that the guest sends") +
               line("tenant", "NAME|none", "The tenant of all that the guest sends") +
               keys_of("throttle", schema().throttle);
    return "";
}

} // namespace weir::cli
