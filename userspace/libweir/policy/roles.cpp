// SPDX-License-Identifier: MIT
#include "libweir/internal/keys.h"
#include "libweir/internal/schema.h"

#include <weir/roles.h>
#include <weir/units.h>

namespace weir {
namespace {

// All three roles have their preset in the same attribute, with the same values for off and
// default.
constexpr std::uint16_t preset = WEIR_NOTIFY_A_PRESET;
static_assert(preset == WEIR_REACT_A_PRESET && preset == WEIR_THROTTLE_A_PRESET);
static_assert(int{WEIR_PRESET_OFF} == WEIR_THROTTLE_OFF);
static_assert(int{WEIR_PRESET_DEFAULT} == WEIR_THROTTLE_DEFAULT);

} // namespace

const ParameterTable& parameters_of(Role role) {
    return role == Role::Notify  ? schema().notify
           : role == Role::React ? schema().react
                                 : schema().throttle;
}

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
    return parameters_of(role).rows;
}

const RoleParameter& role_parameter(Role role, std::string_view key) {
    require_key(key, parameters_of(role).keys, name_of(role));
    return parameters_of(role).rows_of(key)[0];
}

bool try_set_role(RoleSettings& settings, Role role, std::string_view text) {
    if (const auto chosen = find_name(role_parameters(role)[0], text))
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
    const RoleParameter& row = role_parameter(role, key);
    if (fold(text) == "auto" && !find_name(row, text))
        return unset_key(settings, row);
    naming_key(key, [&] { parameters_of(role).set(settings, key, text); });
    settings.emplace(preset, WEIR_PRESET_DEFAULT);
}

void unset_key(RoleSettings& settings, const RoleParameter& row) {
    settings.erase(row.attribute);
    settings.emplace(preset, WEIR_PRESET_DEFAULT);
}

Fields fields(const RoleSettings& settings, Role role) {
    Fields result = parameters_of(role).fields(settings);
    if (settings.contains(preset) && settings.at(preset) == WEIR_PRESET_DEFAULT)
        result.erase(result.begin());
    return result;
}

void append_words(std::string& text, const RoleSettings& settings, Role role) {
    if (settings.empty())
        return;
    const std::string given = words(fields(settings, role));
    text.append(text.empty() ? "" : " ").append(name_of(role));
    text.append(given.empty() ? "" : " ").append(given);
}

} // namespace weir
