// SPDX-License-Identifier: MIT
#include "attributes.h"

namespace weir {
namespace {

// Calls use() with a zero of the attribute's integer type.
void with_type_of(const Parameter& row, const auto& use) {
    if (row.width == 1)
        row.is_signed ? use(std::int8_t{}) : use(std::uint8_t{});
    else if (row.width == 2)
        row.is_signed ? use(std::int16_t{}) : use(std::uint16_t{});
    else if (row.width == 4)
        row.is_signed ? use(std::int32_t{}) : use(std::uint32_t{});
    else
        use(std::uint64_t{});
}

} // namespace

Prefix read_address(const netlink::Attribute& attribute) {
    const std::uint8_t size = attribute.data.size() == 4 ? 4 : 16;
    return {size, attribute.as<decltype(Prefix::address)>(), static_cast<std::uint8_t>(size * 8)};
}

std::string read_bytes(const std::optional<netlink::Attribute>& attribute) {
    if (!attribute)
        return "";
    return {reinterpret_cast<const char*>(attribute->data.data()), attribute->data.size()};
}

void put_parameter(netlink::Message& message, const Parameter& row, std::uint64_t value) {
    with_type_of(row, [&](auto type) { message.put(row.attribute, decltype(type)(value)); });
}

void put_parameters(netlink::Message& message, const ParameterTable& table,
                    const ParameterValues& values) {
    for (const Parameter& row : table.rows)
        if (values.contains(row.attribute))
            put_parameter(message, row, values.at(row.attribute));
}

ParameterValues read_parameters(const ParameterTable& table,
                                const std::optional<netlink::Attribute>& nest) {
    ParameterValues values;
    for (const netlink::Attribute& attribute : nest.value_or(netlink::Attribute{}).nested())
        for (const Parameter& row : table.rows)
            if (row.attribute == attribute.type)
                with_type_of(row, [&](auto type) {
                    table.store(values, row, attribute.as<decltype(type)>());
                });
    return values;
}

void put_role(netlink::Message& message, int type, const ParameterTable& table,
              const RoleSettings& settings) {
    const RoleSettings off = {{table.rows[0].attribute, WEIR_PRESET_OFF}};
    message.nest(type, [&] { put_parameters(message, table, settings.empty() ? off : settings); });
}

RoleSettings read_role(const ParameterTable& table, const std::optional<netlink::Attribute>& nest) {
    RoleSettings settings = read_parameters(table, nest);
    const auto preset = settings.emplace(table.rows[0].attribute, WEIR_PRESET_DEFAULT).first;
    return nest && preset->second != WEIR_PRESET_OFF ? settings : RoleSettings{};
}

} // namespace weir
