// SPDX-License-Identifier: MIT
// Certificates for weird, made by running the manual's own commands.
#pragma once

#include "daemon.h"

namespace lab {

// The block of Documentation/guides/fleet.md that has this text.
std::string from_manual(const std::string& text);

class Certificates : public Folder {
public:
    // An authority, and the manual's examples.
    Certificates();

    // Each line is the words of the manual's `certify`: NAME USES [,MORE_NAMES].
    void certify(const std::vector<std::string>& lines) const;
    // --ca, --cert and --key
    [[nodiscard]] std::vector<std::string> options(const std::string& name) const;
};

} // namespace lab
