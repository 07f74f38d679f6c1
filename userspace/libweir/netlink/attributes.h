// SPDX-License-Identifier: MIT
// Encodes and decodes the attributes that several kinds of netlink messages share.
#pragma once

#include <weir/netlink.h>
#include <weir/roles.h>

#include <algorithm>

namespace weir {

// Returns the address as a prefix of full length.
Prefix read_address(const netlink::Attribute& attribute);
std::string read_bytes(const std::optional<netlink::Attribute>& attribute);

void put_role(netlink::Message& message, int type, Role role, const RoleSettings& settings);
RoleSettings read_role(Role role, const std::optional<netlink::Attribute>& nest);

} // namespace weir
