// SPDX-License-Identifier: MIT
// The status of a fleet, as read from etcd.
#pragma once

#include "records.h"

namespace weir::weird {

struct HostStatus {
    HostRecord record = {};
    bool seen = false;  // whether its agent has ever written a record
    bool alive = false; // whether its agent holds a lease now
};

struct Fleet {
    std::int64_t revision = 0; // of the policy; 0: none
    std::optional<Leader> leader;
    std::map<std::string, HostStatus> hosts;
    std::vector<std::string> notes; // warnings about records that cannot be read
};

// The result includes every host whose agent has written a record, and every [host] of the policy.
// Throws Error.
Fleet read_fleet(Etcd& etcd);
// Returns "current", "behind", "refused", "gone" or "unseen".
std::string_view state_of(const HostStatus& host, std::int64_t revision);

} // namespace weir::weird
