// SPDX-License-Identifier: MIT
#include "libweir/internal/keys.h"
#include "libweir/internal/match_keys.h"

#include <weir/match.h>
#include <weir/units.h>

#include <arpa/inet.h>
#include <fmt/format.h>
#include <netinet/ether.h>

namespace weir {
namespace {

MacAddress parse_mac(std::string_view text) {
    std::string folded = fold(text);
    std::ranges::replace(folded, '-', ':');
    ether_addr parsed{};
    const bool valid = ether_aton_r(folded.c_str(), &parsed) != nullptr;
    const MacAddress mac = std::to_array(parsed.ether_addr_octet);
    if (!valid || format_mac(mac) != folded) // glibc ignores what follows the address
        throw BadInput(fmt::format("{} is not a MAC address", quote(text)),
                       R"(write it like "02:00:5e:00:53:01")");
    return mac;
}

PortRange parse_ports(std::string_view text) {
    auto port = [](std::string_view part) {
        return static_cast<std::uint16_t>(parse_integer(part, 0, UINT16_MAX));
    };
    const std::size_t dash = text.find('-');
    PortRange range;
    try {
        range.first = port(text.substr(0, dash));
        range.last = dash == std::string_view::npos ? range.first : port(text.substr(dash + 1));
    } catch (const BadInput&) {
        throw BadInput(fmt::format("{} is not a port or a range of ports", quote(text)),
                       R"(write 0 to 65535, or a range like "1000-2000")");
    }
    if (range.first > range.last)
        throw BadInput(fmt::format("the range {} runs backwards", quote(text)),
                       fmt::format(R"(write "{}-{}")", range.last, range.first));
    return range;
}

template <class T>
T parse_value(const MatchKey& key, std::string_view text) {
    if constexpr (std::is_same_v<T, Prefix>)
        return parse_prefix(text);
    else if constexpr (std::is_same_v<T, MacAddress>)
        return parse_mac(text);
    else if constexpr (std::is_same_v<T, PortRange>)
        return parse_ports(text);
    else if (key.attribute == WEIR_MATCH_A_PROTO)
        return parse_protocol(text);
    else
        return key.attribute == WEIR_MATCH_A_DSCP ? parse_dscp(text)
                                                  : T(parse_integer(text, 0, key.max));
}

template <class T>
Field field_of(const MatchKey& key, const T& value) {
    if constexpr (std::is_same_v<T, Prefix>)
        return {key.name, format_prefix(value)};
    else if constexpr (std::is_same_v<T, MacAddress>)
        return {key.name, format_mac(value)};
    else if constexpr (std::is_same_v<T, PortRange>)
        return value.first == value.last
                   ? Field{key.name, std::to_string(value.first), true}
                   : Field{key.name, fmt::format("{}-{}", value.first, value.last)};
    else if (key.attribute == WEIR_MATCH_A_PROTO)
        return {key.name, format_protocol(value)};
    else
        return {key.name,
                key.attribute == WEIR_MATCH_A_MARK ? fmt::format("{:#x}", value)
                                                   : std::to_string(value),
                true};
}

bool has_ports(std::uint8_t protocol) {
    return protocol == IPPROTO_TCP || protocol == IPPROTO_UDP || protocol == IPPROTO_UDPLITE ||
           protocol == IPPROTO_SCTP || protocol == IPPROTO_DCCP;
}

} // namespace

Prefix truncate_prefix(Prefix prefix, std::uint8_t length) {
    for (std::size_t byte = length / 8; byte < prefix.address.size(); byte++)
        prefix.address[byte] &= byte == length / 8 ? std::uint8_t(0xff00U >> length % 8) : 0;
    return {prefix.size, prefix.address, length};
}

Prefix parse_prefix(std::string_view text) {
    const std::string folded = fold(text);
    const std::size_t slash = folded.find('/');
    const std::string address = folded.substr(0, slash);
    const bool ipv6 = address.find(':') != std::string::npos;
    Prefix prefix;
    prefix.size = ipv6 ? 16 : 4;
    if (address.find('\0') != std::string::npos ||
        inet_pton(ipv6 ? AF_INET6 : AF_INET, address.c_str(), prefix.address.data()) != 1)
        throw BadInput(fmt::format("{} is not an address or a prefix", quote(text)),
                       R"(write it like "192.0.2.0/24" or "2001:db8::/32")");

    const int bits = prefix.size * 8;
    try {
        prefix.length = static_cast<std::uint8_t>(
            slash == std::string::npos ? bits : parse_integer(folded.substr(slash + 1), 0, bits));
    } catch (BadInput& error) {
        error.cause = fmt::format("{} has a bad prefix length", quote(text));
        throw;
    }

    const Prefix network = truncate_prefix(prefix, prefix.length);
    if (network != prefix)
        throw BadInput(fmt::format("{} has bits set past its prefix", quote(text)),
                       fmt::format(R"(write "{}" for the network, or "{}" for the one host)",
                                   format_prefix(network), address));
    return prefix;
}

std::string format_address(const Prefix& prefix) {
    char text[INET6_ADDRSTRLEN];
    inet_ntop(prefix.size == 16 ? AF_INET6 : AF_INET, prefix.address.data(), text, sizeof text);
    return text;
}

std::string format_prefix(const Prefix& prefix) {
    return fmt::format("{}/{}", format_address(prefix), prefix.length);
}

std::string format_mac(const MacAddress& mac) {
    return fmt::format("{:02x}", fmt::join(mac, ":"));
}

const std::vector<std::string_view>& match_keys() {
#define NAME_OF(key, ...) #key,
    static const std::vector<std::string_view> keys = {WEIR_MATCH_KEYS(NAME_OF) "priority"};
    return keys;
}

void set_key(Match& match, std::string_view key, std::string_view text) {
    with_key(key, match_keys(), "a match", [&] {
        if (key == "priority")
            match.priority = static_cast<std::int32_t>(parse_integer(text, INT32_MIN, INT32_MAX));
        for_each_match_key(match, [&]<class T>(const MatchKey& each, std::optional<T>& member) {
            if (each.name == key)
                member = parse_value<T>(each, text);
        });
    });
}

void validate(const Match& match) {
    Match keyless;
    keyless.priority = match.priority;
    if (match == keyless)
        throw BadInput("a match needs at least one key, such as src or dport",
                       "traffic that matches nothing goes to the service \"default\"");
    if (match.src && match.dst && match.src->size != match.dst->size)
        throw BadInput("src and dst mix IPv4 and IPv6, so no packet can match",
                       "write one entry for each family");
    if ((match.sport || match.dport) && match.proto && !has_ports(*match.proto))
        throw BadInput(fmt::format("protocol {} has no ports", format_protocol(*match.proto)),
                       "ports go with tcp, udp, udplite, sctp or dccp");
}

Fields fields(const Match& match) {
    Fields result;
    for_each_match_key(match, [&](const MatchKey& key, const auto& member) {
        if (member)
            result.push_back(field_of(key, *member));
    });
    if (match.priority)
        result.push_back({"priority", std::to_string(match.priority), true});
    return result;
}

} // namespace weir
