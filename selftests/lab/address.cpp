// SPDX-License-Identifier: MIT
#include "address.h"

#include "system.h"

#include <arpa/inet.h>
#include <cstring>
#include <stdexcept>

namespace lab {

Address::Address(const std::string& text)
    : text_(text), version_(text.find(':') == std::string::npos ? Ip::v4 : Ip::v6) {
    if (inet_pton(family(version_), text.c_str(), bytes_.data()) != 1)
        throw std::invalid_argument("'" + text + "' is not an IP address");
}

sockaddr_storage Address::with_port(int port) const {
    sockaddr_storage storage{};
    if (version_ == Ip::v4) {
        sockaddr_in in{};
        in.sin_family = AF_INET;
        in.sin_port = htons(static_cast<uint16_t>(port));
        std::memcpy(&in.sin_addr, bytes_.data(), sizeof in.sin_addr);
        std::memcpy(&storage, &in, sizeof in);
    } else {
        sockaddr_in6 in{};
        in.sin6_family = AF_INET6;
        in.sin6_port = htons(static_cast<uint16_t>(port));
        std::memcpy(&in.sin6_addr, bytes_.data(), sizeof in.sin6_addr);
        std::memcpy(&storage, &in, sizeof in);
    }
    return storage;
}

void Address::bind(int socket, int port) const {
    const auto name = with_port(port);
    if (::bind(socket, reinterpret_cast<const sockaddr*>(&name), sizeof name) < 0)
        throw_errno("binding to " + text_ + " port " + std::to_string(port));
}

void Address::connect(int socket, int port) const {
    const auto name = with_port(port);
    if (::connect(socket, reinterpret_cast<const sockaddr*>(&name), sizeof name) < 0)
        throw_errno("connecting to " + text_ + " port " + std::to_string(port));
}

} // namespace lab
