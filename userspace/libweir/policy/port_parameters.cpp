// SPDX-License-Identifier: MIT
#include "libweir/internal/keys.h"
#include "libweir/internal/lists.h"
#include "libweir/internal/schema.h"

#include <weir/port_parameters.h>

namespace weir {

std::uint64_t PortSettings::bandwidth() const {
    return look_up(values, TCA_WEIR_BANDWIDTH).value_or(0);
}

std::span<const PortParameter> port_parameters() {
    static const std::vector<PortParameter> quantities = [] {
        std::vector<PortParameter> rows;
        for (const Parameter& row : schema().port.rows)
            if (row.kind <= Parameter::Time)
                rows.push_back({row.key, row.json_key, Unit(row.kind), row.min, row.max,
                                row.attribute, row.width, row.names.empty() ? "" : row.names[0]});
        return rows;
    }();
    return quantities;
}

std::vector<std::string_view> port_parameter_keys() {
    return schema().port.keys;
}

void set_key(PortSettings& settings, std::string_view key, std::string_view text) {
    with_key(key, schema().port.keys_and({"notify", "react"}), "a port", [&] {
        if (const auto role = role_named(key))
            set_role(settings.of(*role), *role, text);
        else
            schema().port.set(settings.values, key, text);
    });
}

Fields fields(const PortSettings& settings) {
    return schema().port.fields(settings.values);
}

std::string words(const PortSettings& settings) {
    std::string text = words(fields(settings));
    for (Role role : port_roles)
        append_words(text, settings.of(role), role);
    return text;
}

} // namespace weir
