// SPDX-License-Identifier: MIT
#include "keys.h"

#include <weir/policy.h>

#include <linux/weir.h>
#include <linux/weir_sched.h>

namespace weir {
namespace {

// clang-format off
constexpr PortParameter table[] = {
    {"bandwidth", "bandwidth_bps", Unit::Rate, WEIR_RATE_MIN,  WEIR_RATE_MAX,
     TCA_WEIR_BANDWIDTH, 8, "unlimited"},
    {"limit",     "limit_bytes",   Unit::Size, WEIR_LIMIT_MIN, WEIR_LIMIT_MAX,
     TCA_WEIR_LIMIT,     4, "auto"},
    {"ecn",       "ecn_bytes",     Unit::Size, 1,              WEIR_LIMIT_MAX,
     TCA_WEIR_ECN_BYTES, 4, "off"},
    {"ecn",       "ecn_ns",        Unit::Time, 1,              WEIR_ECN_TIME_MAX,
     TCA_WEIR_ECN_TIME,  8, "off"},
};
// clang-format on

const PortParameter& pick(std::span<const PortParameter> rows, std::string_view text) {
    if (rows.size() == 1)
        return rows.front();
    const auto row = std::ranges::find(rows, unit_of(text), &PortParameter::unit);
    if (row == rows.end())
        throw BadInput(fmt::format("{} is neither a size nor a time", quote(text)),
                       fmt::format(R"(write it like "30kb" or "200us", or "{}")", rows[0].unset));
    return *row;
}

} // namespace

std::uint64_t PortSettings::bandwidth() const {
    const auto found = values.find(TCA_WEIR_BANDWIDTH);
    return found == values.end() ? 0 : found->second;
}

std::span<const PortParameter> port_parameters() {
    return table;
}

std::vector<std::string_view> port_parameter_keys() {
    std::vector<std::string_view> keys;
    for (const PortParameter& row : table)
        if (keys.empty() || keys.back() != row.key)
            keys.push_back(row.key);
    return keys;
}

void set_key(PortSettings& settings, std::string_view key, std::string_view text) {
    std::vector<std::string_view> keys = port_parameter_keys();
    keys.insert(keys.end(), {"notify", "react"});
    with_key(key, keys, "a port", [&] {
        if (const auto role = role_named(key)) {
            set_role(settings.of(*role), *role, text);
            return;
        }
        const std::span rows(
            std::ranges::find(table, key, &PortParameter::key),
            static_cast<std::size_t>(std::ranges::count(table, key, &PortParameter::key)));
        for (const PortParameter& row : rows)
            settings.values.erase(row.attribute);
        const std::string word = fold(text);
        if (word == rows[0].unset || (word == "false" && rows[0].unset == "off"))
            return;
        const PortParameter& row = pick(rows, text);
        if (rows.size() > 1 && word.ends_with('m'))
            throw BadInput(fmt::format("{} could be a size or a time", quote(text)),
                           fmt::format(R"(write "{0}b" or "{0}s")", word));
        settings.values[row.attribute] = parse_quantity(row.unit, text, row.min, row.max);
    });
}

Fields fields(const PortSettings& settings) {
    Fields result;
    for (const PortParameter& row : table)
        if (const auto value = settings.values.find(row.attribute); value != settings.values.end())
            result.push_back({row.key, format_quantity(row.unit, value->second)});
    return result;
}

std::string words(const PortSettings& settings) {
    std::string text = words(fields(settings));
    for (Role role : port_roles)
        append_words(text, settings.of(role), role);
    return text;
}

} // namespace weir
