// SPDX-License-Identifier: MIT
// Reads and writes an edge's keys, and validates its device pattern.
#include "libweir/internal/keys.h"
#include "libweir/internal/schema.h"

#include <weir/edge.h>
#include <weir/pattern.h>
#include <weir/units.h>

namespace weir {
namespace {

constexpr std::size_t longest_altname = 127;

// On an edge, "auto" stands for a number's default, and `wvcc = true` for "tenant".
std::string expand_shorthand(const Parameter& row, std::string_view text) {
    if (row.kind != Parameter::Choice && fold(text) == "auto")
        return format_parameter(row, row.default_value);
    return row.attribute == WEIR_EDGE_A_WVCC && switch_of(text) == true ? "tenant"
                                                                        : std::string(text);
}

// Removes a "[...]" set from the front of a pattern. Returns what is wrong with it, or "".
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
    static const auto keys = schema().edge.keys_and({"service", "tenant", "throttle"});
    return keys;
}

void set_key(Edge& edge, std::string_view key, std::string_view text) {
    with_key(key, edge_keys(), "an edge", [&] {
        if (key == "throttle")
            set_role(edge.throttle, Role::Throttle, text);
        else if (schema().edge.has(key))
            set_parameter(edge, key, expand_shorthand(schema().edge.rows_of(key)[0], text));
        else if (text.empty())
            throw BadInput("the name is empty", fmt::format("name a {}, or leave it out", key));
        else
            (key == "service" ? edge.service : edge.tenant) = text;
    });
}

Fields all_fields(const Edge& edge) {
    Fields result = schema().edge.all_fields(values_of(edge));
    result.insert(result.begin() + 1, {{"service", edge.service}, {"tenant", edge.tenant}});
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
