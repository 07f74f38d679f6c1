// SPDX-License-Identifier: MIT
#include "applier.h"

#include "libweir/internal/system.h"
#include "weird/runtime/log.h"

#include <weir/kernel.h>

#include <algorithm>

namespace weir::weird {
namespace {

constexpr auto lease_time = 15s, renewal_time = 5s;
// A refused revision is retried, because the cause may be temporary, such as a device that is not
// there yet.
constexpr auto retry_time = 5s;

bool is_on_a_link(const Policy& policy, const std::string& host) {
    return std::ranges::any_of(policy.fabric.links, [&](const FabricLink& link) {
        return link.between[0] == host || link.between[1] == host;
    });
}

} // namespace

Applier::Applier(const Settings& settings, Monitor& monitor)
    : settings_(settings), key_(hosts_key + settings.host),
      revision_(monitor.gauge("weird_agent_policy_revision", "The revision that was last applied")),
      refused_(monitor.gauge("weird_agent_policy_refused", "1 if the latest revision is refused")),
      problem_("no policy has come from etcd"),
      worker_(*settings.etcd, 5s, [this](Etcd& etcd) { step(etcd); }) {}

Applier::~Applier() {
    worker_.stop();
    release_lease(*settings_.etcd, lease_);
}

std::string Applier::problem() const {
    const std::string problem = worker_.problem();
    return problem.empty() ? problem_.get() : problem;
}

void Applier::step(Etcd& etcd) {
    if (!record_)
        load_record(etcd);
    const auto entry = etcd.watch(policy_key, Clock::now() + step_time);
    if (entry && *entry && *entry != policy_) {
        policy_ = *entry;
        next_try_ = {};
    }
    if (Clock::now() >= next_try_)
        apply();
    publish_status(etcd);
}

// Unless the host has rebooted, the kernel still has the revision that an earlier agent applied.
// This agent must report that revision if it refuses the latest one.
void Applier::load_record(Etcd& etcd) {
    const KeyValue entry = etcd.get(key_ + host_record_suffix);
    record_ = {.boot_id = first_line_of("/proc/sys/kernel/random/boot_id")};
    try {
        if (const HostRecord old = decode_host(entry.value); old.boot_id == record_->boot_id)
            record_->revision = old.revision;
    } catch (const BadInput&) { // the record is missing or unreadable
    }
}

void Applier::apply() {
    const HostRecord before = *record_;
    try {
        Policy policy = stored_policy(policy_).parse();
        on_fabric_ = is_on_a_link(policy, settings_.host);
        if (auto& key = policy.owners.feedback.key)
            for (const Diagnostic& warning : load_key(*key))
                log_ratelimited("warning: {}", warning.text());
        const Plan plan = change_state([&](const State& state) {
            return plan_apply(resolve(policy, state, settings_.host), state, settings_.force);
        });
        record_ = {.revision = policy_.modified, .boot_id = before.boot_id};
        next_try_ = Time::max();
        problem_.set({});
        log("applied revision {}, with {} changes", policy_.modified, plan.changes.size());
    } catch (Error& error) {
        error.file.clear();
        record_->refused_revision = policy_.modified;
        record_->refusal = error.text();
        next_try_ = Clock::now() + retry_time;
        problem_.set(fmt::format("refused revision {}: {}", policy_.modified, error.text()));
        if (*record_ != before)
            log_line(problem_.get());
    }
    revision_.Set(double(record_->revision));
    refused_.Set(record_->refused_revision != 0);
}

// Writes only what has changed, because each write adds to etcd's history.
void Applier::publish_status(Etcd& etcd) {
    if (lease_.id && Clock::now() >= next_renewal_) {
        lease_ = etcd.renew(lease_);
        next_renewal_ = Clock::now() + renewal_time;
    }
    if (!lease_.id) {
        published_.reset(); // etcd may have lost the host's record too
        const Lease lease = etcd.grant(lease_time);
        etcd.put(key_ + host_alive_suffix, "", lease);
        lease_ = lease;
    }
    if (published_ != record_) {
        etcd.put(key_ + host_record_suffix, encode_host(*record_));
        published_ = record_;
    }
}

} // namespace weir::weird
