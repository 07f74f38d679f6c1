// SPDX-License-Identifier: MIT
// Certificates, and the rule for when a connection may go without.
#pragma once

#include "common/endpoint.h"

#include <memory>

namespace weir::weird {

// In PEM.
struct Tls {
    std::string authority, certificate, key;
};

// Throws BadInput unless the key is the certificate's, and the authority vouches for that now.
Tls load_tls(const std::string& authority_file, const std::string& certificate_file,
             const std::string& key_file);

struct Security {
    std::shared_ptr<const Tls> tls = {};
    bool insecure = false;

    // What to use with this endpoint, or null for plain text. Throws BadInput if that would be off
    // loopback, and is not allowed.
    const Tls* at(const Endpoint& endpoint) const;
};

} // namespace weir::weird
