// SPDX-License-Identifier: MIT
// A thread with an etcd client of its own, so that no main loop ever waits for etcd.
#pragma once

#include "etcd.h"
#include "weird/runtime/synchronized.h"

#include <functional>
#include <thread>

namespace weir::weird {

// The longest time that a step should wait for a change.
constexpr Duration step_time = 250ms;

// Declare a worker after every member that its step uses, so that its thread stops before they are
// destroyed.
class EtcdWorker {
public:
    // Runs the step in a loop. A step that throws is logged and retried with exponential backoff,
    // up to the timeout.
    EtcdWorker(const EtcdSettings& settings, Duration timeout, std::function<void(Etcd&)> step);

    // Returns why the last step failed, or "" if it succeeded.
    std::string problem() const { return problem_.get(); }
    void stop();

private:
    Synchronized<std::string> problem_;
    std::jthread thread_;
};

// Revokes a lease when the daemon stops. If etcd is slow, the lease is left to expire.
void release_lease(const EtcdSettings& settings, const Lease& lease);

} // namespace weir::weird
