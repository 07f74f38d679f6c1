// SPDX-License-Identifier: MIT
#include "worker.h"

#include "weird/runtime/log.h"

#include <weir/error.h>

#include <random>

namespace weir::weird {
namespace {

std::string run_step(const std::function<void(Etcd&)>& step, Etcd& etcd) {
    try {
        step(etcd);
        return {};
    } catch (const Error& error) {
        return error.text();
    } catch (const std::exception& error) {
        return error.what();
    }
}

// Sleeps for a random 50 to 100% of the time, so that a fleet's agents do not all retry at once.
void pause(Duration time, const std::stop_token& stop) {
    const Time end =
        Clock::now() + time / 2 + Duration(std::random_device()() % (time.count() / 2));
    while (Clock::now() < end && !stop.stop_requested())
        std::this_thread::sleep_until(std::min(end, Clock::now() + step_time));
}

} // namespace

EtcdWorker::EtcdWorker(const EtcdSettings& settings, Duration timeout,
                       std::function<void(Etcd&)> step)
    : thread_([=, this, step = std::move(step)](const std::stop_token& stop) {
          Etcd etcd(settings, timeout, stop);
          for (Duration next_pause = step_time; !stop.stop_requested();) {
              const std::string problem = run_step(step, etcd);
              const bool was_healthy = problem_.exchange(problem).empty();
              if (problem.empty() != was_healthy && !stop.stop_requested())
                  log_line_ratelimited(was_healthy ? problem : "etcd serves again");
              if (!problem.empty())
                  pause(next_pause, stop);
              next_pause = problem.empty() ? step_time : std::min(2 * next_pause, timeout);
          }
      }) {}

void EtcdWorker::stop() {
    thread_.request_stop();
    if (thread_.joinable())
        thread_.join();
}

void release_lease(const EtcdSettings& settings, const Lease& lease) {
    try {
        if (lease.id)
            Etcd(settings, 500ms).revoke(lease);
    } catch (const Error& error) {
        log("the lease is left to end by itself: {}", error.text());
    }
}

} // namespace weir::weird
