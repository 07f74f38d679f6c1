// SPDX-License-Identifier: MIT
#include "election.h"

#include "weird/fleet/records.h"

namespace weir::weird {
namespace {

// Returns the part of a lease's time that is safe to use, allowing for clock drift.
Duration safe_part(Duration lease_time) {
    return lease_time * 95 / 100;
}

} // namespace

Election::Election(const EtcdSettings& settings, const Endpoint& address,
                   std::chrono::seconds lease_time)
    : settings_(settings), record_(encode_leader(address)), lease_time_(lease_time),
      worker_(settings, Duration(lease_time) / 3, [this](Etcd& etcd) {
          if (Clock::now() < campaigns_until_.load())
              step(etcd);
          std::this_thread::sleep_for(step_time);
      }) {}

void Election::resign(Time when) {
    worker_.stop();
    std::this_thread::sleep_until(when);
    release_lease(settings_, lease_);
}

std::optional<Leadership> Election::campaign() {
    const Time now = Clock::now();
    campaigns_until_ = now + lease_time_;
    const auto leadership = leadership_.get();
    return leadership && now < leadership->end ? leadership : std::nullopt;
}

// etcd starts a lease's time after it receives the request, so counting from before the request is
// safe. A member that has lost its quorum may still renew a lease, so a renewal counts only after a
// linearizable read has followed it.
void Election::step(Etcd& etcd) {
    const Time asked = Clock::now();
    if (lease_.id)
        lease_ = etcd.renew(lease_);
    if (!lease_.id)
        leadership_.set({});
    KeyValue holder = etcd.get(leader_key);
    if (!holder) {
        leadership_.set({});
        if (!lease_.id)
            lease_ = etcd.grant(lease_time_);
        etcd.create(leader_key, record_, lease_);
        holder = etcd.get(leader_key);
    }
    if (lease_.id && holder.lease == lease_.id) {
        leadership_.set(Leadership{std::uint64_t(holder.created), asked + safe_part(lease_.time)});
    } else {
        leadership_.set({});
        lease_ = {};
    }
}

} // namespace weir::weird
