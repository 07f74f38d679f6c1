// SPDX-License-Identifier: MIT
// What the readers and writers of several kinds of netlink records share.
#pragma once

#include <weir/netlink.h>
#include <weir/roles.h>

#include <algorithm>

namespace weir {

// As a prefix of its whole length.
Prefix read_address(const netlink::Attribute& attribute);
std::string read_bytes(const std::optional<netlink::Attribute>& attribute);

void put_role(netlink::Message& message, int type, Role role, const RoleSettings& settings);
RoleSettings read_role(Role role, const std::optional<netlink::Attribute>& nest);

} // namespace weir
