// SPDX-License-Identifier: MIT
// The keys of edges, from text and back, and the language of their patterns.
#include "keys.h"

#include <weir/policy.h>

namespace weir {
namespace {

constexpr std::size_t longest_altname = 127;

struct Choice {
    std::string_view key;
    std::uint32_t Edge::*member;
    std::vector<std::string_view> words; // by value
};

const std::vector<Choice>& choices() {
    static const std::vector<Choice> rows = {{"faces", &Edge::faces, {"guest", "network"}},
                                             {"wvcc", &Edge::wvcc, {"off", "flow", "tenant"}},
                                             {"untracked", &Edge::untracked, {"limit", "pass"}},
                                             {"law", &Edge::law, {"wvcc", "acdc"}}};
    return rows;
}

std::uint32_t parse_choice(const Choice& choice, std::string_view text) {
    if (const auto on = switch_of(text); on && choice.member == &Edge::wvcc)
        return *on ? WEIR_WVCC_TENANT : WEIR_WVCC_OFF;
    const auto found = std::ranges::find(choice.words, fold(text));
    if (found == choice.words.end())
        throw BadInput(fmt::format("{} is not one of its values", quote(text)),
                       suggest(text, choice.words));
    return static_cast<std::uint32_t>(found - choice.words.begin());
}

// Of a table's entries.
std::uint32_t parse_bound(std::string_view text, std::uint32_t usual, std::uint32_t most) {
    constexpr std::int64_t fewest = 16;
    return fold(text) == "auto" ? usual
                                : static_cast<std::uint32_t>(parse_integer(text, fewest, most));
}

// Takes a "[...]" off the front of a pattern. Returns what is wrong with it, or nothing.
std::string_view skip_set(std::string_view& rest) {
    std::size_t at = rest.starts_with("[!") || rest.starts_with("[^") ? 2 : 1;
    for (const std::size_t first = at; at < rest.size(); at++) {
        const std::string_view here = rest.substr(at);
        if (here.starts_with("[:") || here.starts_with("[=") || here.starts_with("[."))
            return "has a named class";
        if (here[0] == ']' && at > first) {
            rest.remove_prefix(at + 1);
            return {};
        }
        at += here[0] == '\\';
    }
    return "has a [ that is never closed";
}

std::string_view pattern_fault(std::string_view rest) {
    while (!rest.empty()) {
        if (rest == "\\")
            return "ends in a backslash";
        if (rest[0] != '[')
            rest.remove_prefix(rest[0] == '\\' ? 2 : 1);
        else if (const std::string_view fault = skip_set(rest); !fault.empty())
            return fault;
    }
    return {};
}

} // namespace

const std::vector<std::string_view>& edge_keys() {
    static const std::vector<std::string_view> keys = {
        "faces", "service",         "tenant",   "wvcc",       "untracked",
        "law",   "max_connections", "throttle", "max_streams"};
    return keys;
}

void set_key(Edge& edge, std::string_view key, std::string_view text) {
    with_key(key, edge_keys(), "an edge", [&] {
        const auto choice = std::ranges::find(choices(), key, &Choice::key);
        if (choice != choices().end())
            edge.*choice->member = parse_choice(*choice, text);
        else if (key == "max_connections")
            edge.max_connections =
                parse_bound(text, WEIR_CONNECTIONS_DEFAULT, WEIR_CONNECTIONS_MAX);
        else if (key == "max_streams")
            edge.max_streams = parse_bound(text, WEIR_STREAMS_DEFAULT, WEIR_STREAMS_MAX);
        else if (key == "throttle")
            set_role(edge.throttle, Role::Throttle, text);
        else if (text.empty())
            throw BadInput("the name is empty", fmt::format("name a {}, or leave it out", key));
        else
            (key == "service" ? edge.service : edge.tenant) = text;
    });
}

Fields all_fields(const Edge& edge) {
    Fields result;
    for (const Choice& choice : choices()) {
        const std::uint32_t value = edge.*choice.member; // a later kernel may have more
        result.push_back({choice.key, value < choice.words.size() ? std::string(choice.words[value])
                                                                  : std::to_string(value)});
    }
    result.insert(result.begin() + 1, {{"service", edge.service}, {"tenant", edge.tenant}});
    result.push_back({"max_connections", std::to_string(edge.max_connections), true});
    result.push_back({"max_streams", std::to_string(edge.max_streams), true});
    return result;
}

Fields fields(const Edge& edge) {
    static const Fields defaults = all_fields(Edge{});
    Fields result = all_fields(edge);
    std::erase_if(result, [](const Field& field) {
        return std::ranges::find(defaults, field.key, &Field::key)->text == field.text;
    });
    return result;
}

std::string words(const Edge& edge) {
    std::string text = words(fields(edge));
    append_words(text, edge.throttle, Role::Throttle);
    return text;
}

void validate_device(const Edge& edge) {
    const std::string& device = edge.device;
    if (device.empty() || device.find('\0') != std::string::npos ||
        (!is_pattern(device) && device.size() > longest_altname))
        throw BadInput(fmt::format("{} is not a device's name", quote(device)),
                       "write it like [edge.vnet0]", edge.line);
    if (device == "lo")
        throw BadInput("the loopback cannot be an edge", "name a guest's port or an uplink",
                       edge.line);
    if (is_pattern(device) && device.size() > WEIR_PATTERN_MAX)
        throw BadInput(fmt::format("the pattern {} is too long", quote(device)),
                       fmt::format("the most is {} bytes", WEIR_PATTERN_MAX), edge.line);
    if (const std::string_view fault = pattern_fault(device); !fault.empty())
        throw BadInput(fmt::format("the pattern {} {}", quote(device), fault),
                       "use *, ?, sets such as [0-9], and \\ before a character that means itself",
                       edge.line);
}

} // namespace weir
