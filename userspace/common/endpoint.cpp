// SPDX-License-Identifier: MIT
#include "endpoint.h"
#include "libweir/internal/keys.h"

#include <arpa/inet.h>

#include <charconv>
#include <optional>

namespace weir {
namespace {

std::optional<std::uint32_t> ipv4(const std::string& host) {
    in_addr address{};
    return inet_pton(AF_INET, host.c_str(), &address) == 1 ? std::optional(ntohl(address.s_addr))
                                                           : std::nullopt;
}

std::optional<in6_addr> ipv6(const std::string& host) {
    in6_addr address{};
    return inet_pton(AF_INET6, host.c_str(), &address) == 1 ? std::optional(address) : std::nullopt;
}

bool is_name(const std::string& host) {
    const bool numeric = host.find_first_not_of("0123456789.") == std::string::npos;
    return host.size() <= 253 && !numeric && is_plain(host, ".-_");
}

} // namespace

std::string Endpoint::text() const {
    return ipv6(host) ? fmt::format("[{}]:{}", host, port) : fmt::format("{}:{}", host, port);
}

bool Endpoint::is_loopback() const {
    if (const auto address = ipv6(host))
        return IN6_IS_ADDR_LOOPBACK(&*address);
    return host == "localhost" || ipv4(host).value_or(0) >> 24 == IN_LOOPBACKNET;
}

bool Endpoint::is_wildcard() const {
    if (const auto address = ipv6(host))
        return IN6_IS_ADDR_UNSPECIFIED(&*address);
    return ipv4(host) == INADDR_ANY;
}

Endpoint parse_endpoint(std::string_view text, Side side) {
    auto refuse = [&](const char* why) {
        throw BadInput(fmt::format("{} {}", quote(text), why),
                       "write HOST:PORT, with a name, an IPv4 address, or an IPv6 one in brackets");
    };
    const std::size_t colon = text.rfind(':');
    if (colon == std::string_view::npos || text.ends_with(']'))
        refuse("has no port");
    Endpoint endpoint{std::string(text.substr(0, colon))};
    const auto [end, error] = std::from_chars(text.begin() + colon + 1, text.end(), endpoint.port);
    if (error != std::errc() || end != text.end() || (!endpoint.port && side == Side::Client))
        refuse("has no valid port");

    std::string& host = endpoint.host;
    const bool bracketed = host.starts_with('[') && host.ends_with(']');
    if (bracketed)
        host = host.substr(1, host.size() - 2);
    if (host.empty() && side == Side::Server)
        throw BadInput(
            fmt::format("{} has no host", quote(text)),
            fmt::format("write 127.0.0.1:{0} for this machine alone, or 0.0.0.0:{0} for all",
                        endpoint.port));
    if (host.find('\0') != std::string::npos ||
        (bracketed ? !ipv6(host) : !ipv4(host) && !is_name(host)))
        refuse("has no valid host");
    if (side == Side::Client && endpoint.is_wildcard())
        refuse("is no one machine's address");
    return endpoint;
}

} // namespace weir
