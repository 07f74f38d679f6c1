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
    // Returns true for a loopback address or "localhost". It looks up no name.
    bool is_loopback() const;
    bool is_wildcard() const;
};

// Only a server may have port 0, which picks any free port.
enum class Side { Client, Server };

// Throws BadInput.
Endpoint parse_endpoint(std::string_view text, Side side);

} // namespace weir
