// SPDX-License-Identifier: MIT
// Addresses of the form HOST:PORT.
#pragma once

#include <cstdint>
#include <string>

namespace weir {

struct Endpoint {
    std::string host; // a name, or an address without brackets
    std::uint16_t port = 0;
    bool operator==(const Endpoint&) const = default;

    std::string text() const;
    // An address of loopback, or "localhost". No name is looked up.
    bool is_loopback() const;
    bool is_wildcard() const;
};

// Only a listener may have port 0, for any that is free.
enum class Side { Client, Server };

// Throws BadInput.
Endpoint parse_endpoint(std::string_view text, Side side);

} // namespace weir
