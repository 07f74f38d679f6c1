// SPDX-License-Identifier: MIT
// Certificates for weird, made by running the manual's own commands.
#pragma once

#include "daemon.h"

namespace lab {

// Returns the code block of Documentation/guides/fleet.md that contains this text.
std::string from_manual(const std::string& text);

class Certificates : public Folder {
public:
    // Creates a certificate authority and the manual's example certificates.
    Certificates();

    // Each line holds the arguments of the manual's `certify`: NAME USES [,MORE_NAMES].
    void certify(const std::vector<std::string>& lines) const;
    // Returns the options --ca, --cert and --key for the certificate of this name.
    [[nodiscard]] std::vector<std::string> options(const std::string& name) const;
};

} // namespace lab
