// SPDX-License-Identifier: MIT
// A policy's text, with the name that messages call it by.
#pragma once

#include "etcd.h"

#include <weir/policy.h>

namespace weir::weird {

// All throw BadInput, with the name.
struct PolicyText {
    std::string name;
    std::string text; // as decode_text() gives it

    // "-" is standard input.
    static PolicyText from_file(const std::string& path);
    static PolicyText from_etcd(const Entry& entry);

    Policy parse() const;
    std::vector<Diagnostic> warnings_of(const Policy& policy) const;
};

} // namespace weir::weird
