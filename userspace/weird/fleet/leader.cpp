// SPDX-License-Identifier: MIT
#include "leader.h"

#include "weird/runtime/log.h"

namespace weir::weird {

LeaderFinder::LeaderFinder(const EtcdSettings& settings)
    : worker_(settings, 1s, [this](Etcd& etcd) { step(etcd); }) {}

void LeaderFinder::step(Etcd& etcd) {
    if (Clock::now() >= next_check_ && suspected_.exchange(false)) {
        etcd.cancel_watch();
        next_check_ = Clock::now() + 1s;
    }
    const auto entry = etcd.watch(leader_key, Clock::now() + step_time);
    if (!entry)
        return;
    std::optional<Leader> leader;
    try {
        if (*entry)
            leader = decode_leader(*entry);
    } catch (const BadInput& error) {
        log_ratelimited("cannot tell which allocator leads: {}", error.text());
    }
    leader_.set(leader);
}

} // namespace weir::weird
