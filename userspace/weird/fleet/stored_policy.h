// SPDX-License-Identifier: MIT
// A policy's text as etcd stores it, which is the output of decode_text(). Both functions throw
// BadInput with the policy's name.
#pragma once

#include "common/policy_text.h"
#include "etcd.h"

namespace weir::weird {

// "-" is standard input.
PolicyText policy_to_store(const std::string& path);
PolicyText stored_policy(const KeyValue& entry);

} // namespace weir::weird
