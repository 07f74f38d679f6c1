// SPDX-License-Identifier: MIT
// One entry of a service's or tenant's `match` list.
#pragma once

#include <weir/parameters.h>

#include <array>
#include <compare>
#include <optional>

namespace weir {

struct Prefix {
    std::uint8_t size = 4; // bytes in the address: 4 or 16
    std::array<std::uint8_t, 16> address{};
    std::uint8_t length = 32;
    auto operator<=>(const Prefix&) const = default;
};

struct PortRange {
    std::uint16_t first = 0;
    std::uint16_t last = 0;
    auto operator<=>(const PortRange&) const = default;
};

using MacAddress = std::array<std::uint8_t, 6>;

// Each key of the kernel's schema is a member of the same name. New keys go at the end.
struct Match {
    std::int32_t priority = 0;
    std::optional<Prefix> src, dst;
    std::optional<MacAddress> src_mac;
    std::optional<std::uint8_t> proto;
    std::optional<PortRange> sport, dport;
    std::optional<std::uint8_t> dscp;
    std::optional<std::uint16_t> vlan;
    std::optional<std::uint32_t> mark;
    auto operator<=>(const Match&) const = default;
};

const std::vector<std::string_view>& match_keys();
// Both throw BadInput. Call validate() after all the keys are set.
void set_key(Match& match, std::string_view key, std::string_view text);
void validate(const Match& match);
Fields fields(const Match& match);

// Throws BadInput.
Prefix parse_prefix(std::string_view text);
// Returns the network of this length that contains the prefix.
Prefix truncate_prefix(Prefix prefix, std::uint8_t length);
std::string format_prefix(const Prefix& prefix);
std::string format_address(const Prefix& prefix); // without its length
std::string format_mac(const MacAddress& mac);

} // namespace weir
