// SPDX-License-Identifier: MIT
#include "worker.h"

#include "log.h"

#include <weir/error.h>

#include <random>

namespace weir::weird {

Worker::Worker(const EtcdSettings& settings, Duration patience, std::function<void(Etcd&)> step)
    : thread_([=, this, step = std::move(step)](const std::stop_token& stop) {
          Etcd etcd(settings, patience, stop);
          std::minstd_rand random(std::random_device{}());
          while (!stop.stop_requested()) {
              std::string trouble;
              try {
                  step(etcd);
              } catch (const Error& error) {
                  trouble = error.text();
              } catch (const std::exception& error) {
                  trouble = error.what();
              }
              const bool was_well = trouble_.exchange(trouble).empty();
              if (stop.stop_requested())
                  return;
              if (trouble.empty() != was_well)
                  log_line_sparingly(was_well ? trouble : "etcd serves again");
              // At random, so that a fleet does not come back all at once.
              if (!trouble.empty())
                  std::this_thread::sleep_for(step_time + Duration(random() % step_time.count()));
          }
      }) {}

void Worker::stop() {
    thread_.request_stop();
    if (thread_.joinable())
        thread_.join();
}

void give_back(const EtcdSettings& settings, const Lease& lease) {
    try {
        if (lease.id)
            Etcd(settings, 500ms).revoke(lease);
    } catch (const Error& error) {
        log("the lease is left to end by itself: {}", error.text());
    }
}

} // namespace weir::weird
