// SPDX-License-Identifier: MIT
// A policy's text as etcd keeps it: what decode_text() gives. Both throw BadInput, with the name.
#pragma once

#include "common/policy_text.h"
#include "etcd.h"

namespace weir::weird {

// "-" is standard input.
PolicyText policy_to_store(const std::string& path);
PolicyText stored_policy(const KeyValue& entry);

} // namespace weir::weird
