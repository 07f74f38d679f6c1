// SPDX-License-Identifier: MIT
// Loads certificates, and decides when a connection may use plain text.
#pragma once

#include "common/endpoint.h"

#include <memory>

namespace weir::weird {

// All three are in PEM format.
struct Tls {
    std::string authority, certificate, key;
};

// Throws BadInput unless the key belongs to the certificate, and the certificate is currently valid
// under the authority.
Tls load_tls(const std::string& authority_file, const std::string& certificate_file,
             const std::string& key_file);

struct Security {
    std::shared_ptr<const Tls> tls = {};
    bool insecure = false;

    // Returns the credentials for this endpoint, or null for plain text. Throws BadInput if plain
    // text would leave loopback and `insecure` is not set.
    const Tls* at(const Endpoint& endpoint) const;
};

} // namespace weir::weird
