// SPDX-License-Identifier: MIT
// An allocator's right to set rates.
#pragma once

#include "clock.h"

#include <cstdint>

namespace weir::weird {

// An allocator without etcd has the default.
struct Term {
    std::uint64_t epoch = 0;
    Time end = Time::max(); // no other can be elected before it, so no rate may outlast it
};

} // namespace weir::weird
