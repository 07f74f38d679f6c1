// SPDX-License-Identifier: MIT
#include "algo/bounds.h"
#include "keys.h"

#include <weir/policy.h>

#include <linux/weir.h>
#include <linux/weir_qcn.h>
#include <linux/weir_stream.h>

namespace weir {
namespace {

using enum RoleParameter::Kind;

constexpr std::uint16_t preset = WEIR_NOTIFY_A_PRESET;
static_assert(preset == WEIR_REACT_A_PRESET && preset == WEIR_THROTTLE_A_PRESET);
static_assert(int{WEIR_PRESET_OFF} == WEIR_THROTTLE_OFF);
static_assert(int{WEIR_PRESET_DEFAULT} == WEIR_THROTTLE_DEFAULT);

constexpr std::string_view presets[] = {"off", "default", "qcn", "af-qcn", "thesis"};
constexpr std::string_view throttle_presets[] = {"off", "default", "netshare"};
constexpr std::string_view samplings[] = {"standard", "every", "memory", "detailed"};
constexpr std::string_view transports[] = {"auto", "ethernet", "udp"};

// clang-format off
constexpr RoleParameter notify_table[] = {
    {"preset",       "preset",          WEIR_NOTIFY_A_PRESET,       Choice,   1, 4, presets},
    {"set_point",    "set_point_bytes", WEIR_NOTIFY_A_SET_POINT,    Size,     WEIR_SET_POINT_BOUNDS},
    {"w",            "w",               WEIR_NOTIFY_A_W,            Fraction, WEIR_W_BOUNDS},
    {"sampling",     "sampling",        WEIR_NOTIFY_A_SAMPLING,     Choice,   0, 3, samplings},
    {"sample_bytes", "sample_bytes",    WEIR_NOTIFY_A_SAMPLE_BYTES, Size,     WEIR_SAMPLE_BYTES_BOUNDS},
    {"alpha",        "alpha",           WEIR_NOTIFY_A_ALPHA,        Fraction, WEIR_ALPHA_BOUNDS},
    {"beta",         "beta",            WEIR_NOTIFY_A_BETA,         Fraction, WEIR_BETA_BOUNDS},
    {"epoch",        "epoch_ns",        WEIR_NOTIFY_A_EPOCH,        Time,     WEIR_EPOCH_BOUNDS},
    {"active_bytes", "active_bytes",    WEIR_NOTIFY_A_ACTIVE_BYTES, Size,     WEIR_ACTIVE_BYTES_BOUNDS},
    {"fair_rate",    "fair_rate",       WEIR_NOTIFY_A_FAIR_RATE,    Switch,   0, 1},
    {"response",     "response_ns",     WEIR_NOTIFY_A_RESPONSE,     Time,     WEIR_RESPONSE_BOUNDS},
    {"police",       "police",          WEIR_NOTIFY_A_POLICE,       Switch,   0, 1},
    {"transport",    "transport",       WEIR_NOTIFY_A_TRANSPORT,    Choice,   0, 2, transports},
    {"max_messages", "max_messages",    WEIR_NOTIFY_A_MAX_MESSAGES, Count,    WEIR_MAX_MESSAGES_BOUNDS},
    {"max_flows",    "max_flows",       WEIR_NOTIFY_A_MAX_FLOWS,    Count,    WEIR_MAX_FLOWS_BOUNDS},
};

constexpr RoleParameter react_table[] = {
    {"preset",       "preset",           WEIR_REACT_A_PRESET,       Choice,   1, 4, presets},
    {"max_rate",     "max_rate_bps",     WEIR_REACT_A_MAX_RATE,     Rate,     WEIR_RATE_BOUNDS},
    {"min_rate",     "min_rate_bps",     WEIR_REACT_A_MIN_RATE,     Rate,     WEIR_RATE_BOUNDS},
    {"gd",           "gd",               WEIR_REACT_A_GD,           Fraction, WEIR_GD_BOUNDS},
    {"min_factor",   "min_factor",       WEIR_REACT_A_MIN_FACTOR,   Fraction, WEIR_MIN_FACTOR_BOUNDS},
    {"byte_cycle",   "byte_cycle_bytes", WEIR_REACT_A_BYTE_CYCLE,   Size,     WEIR_BYTE_CYCLE_BOUNDS},
    {"timer",        "timer_ns",         WEIR_REACT_A_TIMER,        Time,     WEIR_TIMER_BOUNDS},
    {"threshold",    "threshold",        WEIR_REACT_A_THRESHOLD,    Count,    WEIR_THRESHOLD_BOUNDS},
    {"ai",           "ai_bps",           WEIR_REACT_A_AI,           Rate,     WEIR_RATE_BOUNDS},
    {"hai",          "hai_bps",          WEIR_REACT_A_HAI,          Rate,     WEIR_RATE_BOUNDS},
    {"adaptive",     "adaptive",         WEIR_REACT_A_ADAPTIVE,     Switch,   0, 1},
    {"fair_rate",    "fair_rate",        WEIR_REACT_A_FAIR_RATE,    Switch,   0, 1},
    {"lapse",        "lapse_ns",         WEIR_REACT_A_LAPSE,        Time,     WEIR_LAPSE_BOUNDS},
    {"buffer",       "buffer_bytes",     WEIR_REACT_A_BUFFER,       Size,     WEIR_BUFFER_BOUNDS},
    {"max_limiters", "max_limiters",     WEIR_REACT_A_MAX_LIMITERS, Count,    WEIR_MAX_LIMITERS_BOUNDS},
};

constexpr RoleParameter throttle_table[] = {
    {"preset",        "preset",        WEIR_THROTTLE_A_PRESET,    Choice,   1, 2, throttle_presets},
    {"period",        "period_ns",     WEIR_THROTTLE_A_PERIOD,    Time,     WEIR_PERIOD_BOUNDS},
    {"headroom",      "headroom",      WEIR_THROTTLE_A_HEADROOM,  Fraction, WEIR_HEADROOM_BOUNDS},
    {"growth",        "growth",        WEIR_THROTTLE_A_GROWTH,    Fraction, WEIR_GROWTH_BOUNDS},
    {"tolerance",     "tolerance",     WEIR_THROTTLE_A_TOLERANCE, Fraction, WEIR_TOLERANCE_BOUNDS},
    {"step",          "step_bps",      WEIR_THROTTLE_A_STEP,      Rate,     WEIR_STEP_BOUNDS},
    {"min_rate",      "min_rate_bps",  WEIR_THROTTLE_A_MIN_RATE,  Rate,     WEIR_RATE_BOUNDS},
    {"lapse_periods", "lapse_periods", WEIR_THROTTLE_A_LAPSE,     Count,    WEIR_LAPSE_PERIODS_BOUNDS},
};
// clang-format on

static_assert(std::size(notify_table) == WEIR_NOTIFY_A_MAX - WEIR_NOTIFY_A_PAD);
static_assert(std::size(react_table) == WEIR_REACT_A_MAX - WEIR_REACT_A_PAD);
static_assert(std::size(throttle_table) == WEIR_THROTTLE_A_MAX - WEIR_THROTTLE_A_PAD);

Unit unit_of(const RoleParameter& row) {
    return row.kind == Rate ? Unit::Rate : row.kind == Size ? Unit::Size : Unit::Time;
}

std::vector<std::string_view> keys_of(Role role) {
    std::vector<std::string_view> keys;
    for (const RoleParameter& row : role_parameters(role))
        keys.push_back(row.key);
    return keys;
}

std::optional<std::uint64_t> find_choice(const RoleParameter& row, std::string_view text) {
    std::string word = fold(text);
    std::ranges::replace(word, '_', '-');
    if (word == "every-packet")
        word = "every";
    else if (word == "congestion-memory")
        word = "memory";
    for (std::uint64_t value = row.min; value < row.names.size(); value++)
        if (row.names[value] == word)
            return value;
    return {};
}

std::uint64_t parse_parameter(const RoleParameter& row, std::string_view text) {
    switch (row.kind) {
    case Count:
        return static_cast<std::uint64_t>(parse_integer(text, static_cast<std::int64_t>(row.min),
                                                        static_cast<std::int64_t>(row.max)));
    case Fraction:
        return parse_fraction(text, row.min, row.max);
    case Switch:
        if (const auto on = switch_of(text))
            return *on;
        throw BadInput(fmt::format("{} is neither on nor off", quote(text)), "write true or false");
    case Choice:
        if (const auto value = find_choice(row, text))
            return *value;
        throw BadInput(fmt::format("{} is unknown", quote(text)),
                       suggest(text, {row.names.subspan(row.min).begin(), row.names.end()}));
    default:
        if (row.min == 0 && fold(text) == "0") // the same in every unit
            return 0;
        return parse_quantity(unit_of(row), text, row.min, row.max);
    }
}

} // namespace

std::string_view name_of(Role role) {
    return role == Role::Notify ? "notify" : role == Role::React ? "react" : "throttle";
}

std::optional<Role> role_named(std::string_view word) {
    for (Role role : port_roles)
        if (name_of(role) == word)
            return role;
    return {};
}

std::span<const RoleParameter> role_parameters(Role role) {
    if (role == Role::Notify)
        return notify_table;
    if (role == Role::React)
        return react_table;
    return throttle_table;
}

const RoleParameter& role_parameter(Role role, std::string_view key) {
    with_key(key, keys_of(role), name_of(role), [] {});
    return *std::ranges::find(role_parameters(role), key, &RoleParameter::key);
}

bool try_set_role(RoleSettings& settings, Role role, std::string_view text) {
    if (const auto chosen = find_choice(role_parameters(role)[0], text))
        settings[preset] = *chosen;
    else if (switch_of(text) == true)
        settings.emplace(preset, WEIR_PRESET_DEFAULT);
    else if (switch_of(text) == false)
        settings.clear();
    else
        return false;
    return true;
}

void set_role(RoleSettings& settings, Role role, std::string_view text) {
    if (try_set_role(settings, role, text))
        return;
    const auto names = role_parameters(role)[0].names.subspan(WEIR_PRESET_DEFAULT);
    std::vector<std::string_view> known = {"true", "false"};
    std::ranges::copy(names, std::back_inserter(known));
    throw BadInput(fmt::format("{} is not true, false, a preset or a table", quote(text)),
                   suggest(text, known));
}

void set_key(RoleSettings& settings, Role role, std::string_view key, std::string_view text) {
    with_key(key, keys_of(role), name_of(role), [&] {
        const RoleParameter& row = role_parameter(role, key);
        if (fold(text) == "auto" && !find_choice(row, text))
            return unset_key(settings, row);
        const std::uint64_t value = parse_parameter(row, text);
        settings.emplace(preset, WEIR_PRESET_DEFAULT);
        settings[row.attribute] = value;
    });
}

void unset_key(RoleSettings& settings, const RoleParameter& row) {
    settings.erase(row.attribute);
    settings.emplace(preset, WEIR_PRESET_DEFAULT);
}

Fields fields(const RoleSettings& settings, Role role) {
    Fields result;
    for (const RoleParameter& row : role_parameters(role)) {
        const auto value = settings.find(row.attribute);
        if (value == settings.end() ||
            (row.attribute == preset && value->second == WEIR_PRESET_DEFAULT))
            continue;
        result.push_back({row.key, format_parameter(row, value->second),
                          row.kind == Count || row.kind == Fraction || row.kind == Switch});
    }
    return result;
}

void append_words(std::string& text, const RoleSettings& settings, Role role) {
    if (settings.empty())
        return;
    const std::string given = words(fields(settings, role));
    text.append(text.empty() ? "" : " ").append(name_of(role));
    text.append(given.empty() ? "" : " ").append(given);
}

std::string format_parameter(const RoleParameter& row, std::uint64_t value) {
    switch (row.kind) {
    case Count:
        return std::to_string(value);
    case Fraction:
        return format_fraction(value);
    case Switch:
        return value ? "true" : "false";
    case Choice:
        return value < row.names.size() ? std::string(row.names[value]) : std::to_string(value);
    default:
        return format_quantity(unit_of(row), value);
    }
}

} // namespace weir
