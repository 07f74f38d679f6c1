// SPDX-License-Identifier: MIT
// JSON for the parameters of any table of the schema.
#include "json_output.h"

namespace weir::cli {
namespace {

Json parameter_json(const Parameter& row, std::uint64_t value) {
    if (means_unset(row, value))
        return {};
    if (row.kind == Parameter::Choice || value < row.names.size())
        return format_parameter(row, value);
    if (row.kind == Parameter::Switch)
        return value != 0;
    if (row.kind == Parameter::Fraction || row.kind == Parameter::Percent)
        return double(row.kind == Parameter::Percent ? 100 * value : value) / WEIR_FRACTION_ONE;
    return std::int64_t(value);
}

} // namespace

void add_parameters(Json& json, const ParameterTable& table, const ParameterValues& values) {
    for (const Parameter& row : table.rows) {
        Json& entry = json[std::string(row.json_key)];
        if (values.contains(row.attribute))
            entry = parameter_json(row, values.at(row.attribute));
        else if (table.absent != ParameterTable::Preset)
            entry = parameter_json(row, row.default_value);
    }
}

Json role_json(Role role, const RoleSettings& settings) {
    Json json;
    if (!settings.empty())
        add_parameters(json, parameters_of(role), settings);
    return json;
}

} // namespace weir::cli
