// SPDX-License-Identifier: MIT
#include "attributes.h"

#include <linux/weir_qcn.h>

namespace weir {

Prefix read_address(const netlink::Attribute& attribute) {
    const std::uint8_t size = attribute.data.size() == 4 ? 4 : 16;
    return {size, attribute.as<decltype(Prefix::address)>(), static_cast<std::uint8_t>(size * 8)};
}

std::string read_bytes(const std::optional<netlink::Attribute>& attribute) {
    if (!attribute)
        return "";
    return {reinterpret_cast<const char*>(attribute->data.data()), attribute->data.size()};
}

void put_role(netlink::Message& message, int type, Role role, const RoleSettings& settings) {
    message.nest(type, [&] {
        if (settings.empty())
            message.put(role_parameters(role)[0].attribute, std::uint64_t{WEIR_PRESET_OFF});
        for (const auto& [attribute, value] : settings)
            message.put(attribute, value);
    });
}

RoleSettings read_role(Role role, const std::optional<netlink::Attribute>& nest) {
    if (!nest)
        return {};
    const auto rows = role_parameters(role);
    RoleSettings settings = {{rows[0].attribute, WEIR_PRESET_DEFAULT}};
    for (const netlink::Attribute& attribute : nest->nested())
        if (std::ranges::count(rows, attribute.type, &RoleParameter::attribute))
            settings[static_cast<std::uint16_t>(attribute.type)] = attribute.as<std::uint64_t>();
    if (settings[rows[0].attribute] == WEIR_PRESET_OFF)
        settings.clear();
    return settings;
}

} // namespace weir
