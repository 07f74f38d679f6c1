// SPDX-License-Identifier: MIT
// Encodes and decodes the attributes that several kinds of netlink messages share.
#pragma once

#include "libweir/internal/schema.h"

#include <weir/netlink.h>
#include <weir/roles.h>

namespace weir {

// Returns the address as a prefix of full length.
Prefix read_address(const netlink::Attribute& attribute);
std::string read_bytes(const std::optional<netlink::Attribute>& attribute);

void put_parameter(netlink::Message& message, const Parameter& row, std::uint64_t value);
// Puts an attribute for each entry of the values.
void put_parameters(netlink::Message& message, const ParameterTable& table,
                    const ParameterValues& values);
// Reads those attributes of the nest that are rows of the table.
ParameterValues read_parameters(const ParameterTable& table,
                                const std::optional<netlink::Attribute>& nest);

void put_role(netlink::Message& message, int type, const ParameterTable& table,
              const RoleSettings& settings);
RoleSettings read_role(const ParameterTable& table, const std::optional<netlink::Attribute>& nest);

// The name of a connection's or a stream's state, and its explanation.
struct StateText {
    std::string_view state, reason;
};

} // namespace weir
