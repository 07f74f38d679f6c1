// SPDX-License-Identifier: MIT
// The parameters of notify, react and throttle.
#include "json_output.h"

namespace weir::cli {
namespace {

Json parameter_json(const RoleParameter& row, std::uint64_t value) {
    switch (row.kind) {
    case RoleParameter::Fraction:
        return static_cast<double>(value) / WEIR_FRACTION_ONE;
    case RoleParameter::Switch:
        return value != 0;
    case RoleParameter::Choice:
        return format_parameter(row, value);
    default:
        return value;
    }
}

} // namespace

Json role_json(Role role, const RoleSettings& settings) {
    Json json;
    if (settings.empty())
        return json;
    for (const RoleParameter& row : role_parameters(role)) {
        const auto value = settings.find(row.attribute);
        json[std::string(row.json_key)] =
            value == settings.end() ? Json() : parameter_json(row, value->second);
    }
    return json;
}

} // namespace weir::cli
