// SPDX-License-Identifier: MIT
// A thread with an etcd client of its own, so that no main loop ever waits for etcd.
#pragma once

#include "etcd.h"
#include "weird/runtime/synchronized.h"

#include <functional>
#include <thread>

namespace weir::weird {

// How long a step should wait for a change, at most.
constexpr Duration step_time = 250ms;

// Declare it after all that its step uses.
class EtcdWorker {
public:
    // Runs the step again and again. One that throws is logged, and followed by a pause that
    // grows to the patience.
    EtcdWorker(const EtcdSettings& settings, Duration timeout, std::function<void(Etcd&)> step);

    // Why the last step failed, if it did.
    std::string problem() const { return problem_.get(); }
    void stop();

private:
    Synchronized<std::string> problem_;
    std::jthread thread_;
};

// Gives a lease back as the daemon stops, unless etcd is slow. It would end by itself.
void release_lease(const EtcdSettings& settings, const Lease& lease);

} // namespace weir::weird
