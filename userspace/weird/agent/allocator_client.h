// SPDX-License-Identifier: MIT
// An agent's streaming call to its allocator. It reconnects when the call breaks, and validates
// each answer against the report that it refers to.
#pragma once

#include "meters.h"
#include "weird/commands/commands.h"
#include "weird/fleet/leader.h"
#include "weird/rpc/messages.h"

#include <deque>
#include <random>

namespace weir::weird {

class AllocatorClient {
public:
    struct Rates {
        Answer answer;
        std::vector<StreamRate> streams; // one for each grant
        Time end;
    };

    AllocatorClient(const Settings& settings, Monitor& monitor);

    // Call this once a period with the current leader, if any. It opens or closes the call as
    // needed, and returns whether a call is open.
    bool maintain_call(const std::optional<Leader>& leader);
    void report(Reading reading, const std::vector<std::string>& down_devices);
    // Returns at the deadline, or earlier with rates to install.
    std::optional<Rates> wait(Time deadline);

    bool served() const { return Clock::now() < served_until_; }
    // Returns why served() is false.
    const std::string& problem() const { return problem_; }

private:
    struct Sent {
        Time time;
        std::vector<StreamRate> streams;
    };

    void call();
    void disconnect(const std::string& why, Duration pause);
    std::optional<Rates> receive(const std::string& message);

    const Settings& settings_;
    Counter &reports_, &taken_, &late_, &fenced_;
    Gauge& epoch_;
    rpc::EventLoop loop_;
    std::optional<Leader> leader_;
    std::uint64_t least_epoch_ = 0;
    rpc::CallId call_ = 0;
    std::deque<Sent> sent_; // the reports that may still be answered, oldest first
    Time next_call_, deadline_, served_until_;
    std::string problem_ = "no allocator leads";
    StateLog state_log_;
    std::minstd_rand random_{std::random_device{}()};
};

} // namespace weir::weird
