// SPDX-License-Identifier: MIT
// What etcd says of a fleet, as a value.
#pragma once

#include "etcd.h"
#include "leader.h"
#include "records.h"

namespace weir::weird {

struct HostStatus {
    HostRecord record = {};
    bool seen = false;  // whether its agent has ever written
    bool alive = false; // whether its agent holds a lease now
};

struct Fleet {
    std::int64_t revision = 0; // of the policy; 0: none
    std::optional<Leader> leader;
    std::map<std::string, HostStatus> hosts;
    std::vector<std::string> notes; // on records that cannot be read
};

// Has the hosts whose agents have written, and those with a [host] in the policy. Throws Error.
Fleet read_fleet(Etcd& etcd);
// "current", "behind", "refused", "gone" or "unseen".
std::string_view state_of(const HostStatus& host, std::int64_t revision);

} // namespace weir::weird
