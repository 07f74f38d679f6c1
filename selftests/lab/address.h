// SPDX-License-Identifier: MIT
// IP and Ethernet addresses.
#pragma once

#include <array>
#include <cstdint>
#include <netinet/in.h>
#include <span>
#include <string>

namespace lab {

using Mac = std::array<uint8_t, 6>;

enum class Ip { v4, v6 };

inline int family(Ip version) {
    return version == Ip::v4 ? AF_INET : AF_INET6;
}

inline std::string name_of(Ip version) {
    return version == Ip::v4 ? "IPv4" : "IPv6";
}

class Address {
public:
    explicit Address(const std::string& text);

    [[nodiscard]] Ip version() const { return version_; }
    [[nodiscard]] std::span<const uint8_t> bytes() const {
        return {bytes_.data(), version_ == Ip::v4 ? 4U : 16U};
    }
    [[nodiscard]] const std::string& text() const { return text_; }

    void bind(int socket, int port) const;
    void connect(int socket, int port) const;

private:
    [[nodiscard]] sockaddr_storage with_port(int port) const;

    std::string text_;
    Ip version_;
    std::array<uint8_t, 16> bytes_{};
};

} // namespace lab
