// SPDX-License-Identifier: MIT
#include "support.h"

#include <linux/weir.h>
#include <rapidcheck.h>

#include <algorithm>
#include <cstdlib>

namespace weir::test {
namespace {

const int seeded = setenv("RC_PARAMS", "seed=1 max_success=500", 0);

template <class T>
std::optional<T> maybe(std::uint64_t first, std::uint64_t last) {
    return below(2) ? std::optional(static_cast<T>(first + below(last - first + 1))) : std::nullopt;
}

std::optional<Prefix> any_prefix(std::uint8_t size) {
    if (below(2))
        return {};
    Prefix prefix{size, {}, static_cast<std::uint8_t>(below(size * 8 + 1))};
    for (int byte = 0; byte * 8 < prefix.length; byte++)
        prefix.address[byte] = below(256) & (0xff00U >> std::min(prefix.length - byte * 8, 8));
    return prefix;
}

std::optional<PortRange> any_ports() {
    const auto first = maybe<std::uint16_t>(0, UINT16_MAX);
    if (!first)
        return {};
    return PortRange{*first, maybe<std::uint16_t>(*first, UINT16_MAX).value_or(*first)};
}

// The mark makes each entry differ from all others.
Match any_match(std::uint32_t mark) {
    const std::uint8_t size = below(2) ? 4 : 16;
    Match match;
    match.priority = static_cast<std::int32_t>(maybe<std::uint32_t>(0, UINT32_MAX).value_or(0));
    match.src = any_prefix(size);
    match.dst = any_prefix(size);
    if (const auto byte = maybe<std::uint8_t>(0, 255))
        match.src_mac = MacAddress{2, 0, *byte, 0, 0, *byte};
    match.proto = maybe<std::uint8_t>(0, 255);
    if (!match.proto) {
        match.sport = any_ports();
        match.dport = any_ports();
    }
    match.dscp = maybe<std::uint8_t>(0, WEIR_DSCP_MAX);
    match.vlan = maybe<std::uint16_t>(0, WEIR_VLAN_MAX);
    match.mark = mark;
    return match;
}

// Hands out the values 1 to 4 in random order, each at most once.
class Pool {
public:
    std::optional<std::uint8_t> take() {
        if (left_.empty() || below(3) == 0)
            return {};
        std::swap(left_[below(left_.size())], left_.back());
        const std::uint8_t value = left_.back();
        left_.pop_back();
        return value;
    }

private:
    std::vector<std::uint8_t> left_ = {1, 2, 3, 4};
};

Owner any_owner(const std::string& name, std::uint32_t& mark) {
    Owner owner{.name = name,
                .weight = maybe<std::uint32_t>(1, WEIR_WEIGHT_MAX).value_or(1),
                .ceil = maybe<std::uint64_t>(WEIR_RATE_MIN, WEIR_RATE_MAX).value_or(0)};
    for (auto count = below(3); count; count--)
        owner.matches.push_back(any_match(mark--));
    return owner;
}

const char* const names[] = {"a", "b.c", "class-2", "D_4", WEIR_DEFAULT_NAME};

// Leaves out set_point and min_rate, whose valid range depends on other parameters.
RoleSettings any_role(Role role) {
    RoleSettings settings;
    for (auto count = below(4); count; count--) {
        const RoleParameter& row = role_parameters(role)[below(role_parameters(role).size())];
        if (row.key != "set_point" && row.key != "min_rate")
            set_key(settings, role, row.key,
                    format_parameter(row, row.min + below(row.max - row.min + 1)));
    }
    return settings;
}

Port any_port(const std::string& device, const Policy& policy, Pool ids) {
    Port port{.device = device};
    for (const PortParameter& row : port_parameters())
        if (const auto value = maybe<std::uint64_t>(row.min, row.max))
            set_key(port.settings, row.key, format_quantity(row.unit, *value));
    for (Role role : port_roles)
        port.settings.of(role) = any_role(role);
    Pool dscps;
    for (const std::string name : names) {
        if (below(2))
            continue;
        PortClass entry{.name = name, .weight = maybe<std::uint32_t>(1, 2), .dscp = dscps.take()};
        if (const auto ceil = maybe<std::uint64_t>(0, 2))
            entry.ceil = *ceil * 1000000;
        if (name != WEIR_DEFAULT_NAME &&
            !std::ranges::count(policy.owners.services, name, &Owner::name))
            entry.id = ids.take().value_or(0);
        port.classes.push_back(entry);
    }
    return port;
}

} // namespace

std::uint64_t below(std::uint64_t bound) {
    return *rc::gen::resize(rc::kNominalSize, rc::gen::inRange<std::uint64_t>(0, bound));
}

Policy any_policy() {
    Policy policy;
    Pool ids, dscps;
    std::uint32_t mark = UINT32_MAX;
    for (const std::string name : names) {
        if (below(2)) {
            Owner service = any_owner(name, mark);
            service.id = name == WEIR_DEFAULT_NAME ? 0 : ids.take().value_or(0);
            service.dscp = dscps.take();
            policy.owners.services.push_back(service);
        }
        if (below(4) == 0)
            policy.owners.tenants.push_back(any_owner(name, mark));
    }
    for (const char* device : {"eth0", "eth1", "eth2"})
        if (below(4))
            policy.ports.push_back(any_port(device, policy, ids));
    for (std::uint8_t size : {4, 16})
        if (const auto peer = any_prefix(size))
            policy.owners.feedback.peers.push_back(*peer);
    if (below(2))
        policy.owners.feedback.key = Key{below(2) ? "/etc/weir/key" : "/a \"key\""};
    validate(policy);
    return policy;
}

} // namespace weir::test
