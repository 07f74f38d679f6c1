// SPDX-License-Identifier: MIT
// An agent's call to its allocator: made again whenever it breaks, with each answer matched to its
// report and checked before it counts.
#pragma once

#include "meters.h"
#include "weird/commands/commands.h"
#include "weird/fleet/leader.h"
#include "weird/rpc/messages.h"

#include <deque>
#include <random>

namespace weir::weird {

class Exchange {
public:
    struct Rates {
        Answer answer;
        std::vector<StreamRate> streams; // one for each grant
        Time end;
    };

    Exchange(const Settings& settings, Monitor& monitor);

    // Once a period: whom to call, if anyone. Returns whether there is a call to report on.
    bool keep_up(const std::optional<Leader>& leader);
    void report(Reading reading, const std::vector<std::string>& down_devices);
    // Returns at the deadline, or earlier with rates to install.
    std::optional<Rates> wait(Time deadline);

    bool served() const { return Clock::now() < served_until_; }
    // Why it is not served.
    const std::string& trouble() const { return trouble_; }

private:
    struct Sent {
        Time time;
        std::vector<StreamRate> streams;
    };

    void call();
    void hang_up(const std::string& why, Duration pause);
    std::optional<Rates> hear(const std::string& message);

    const Settings& settings_;
    Counter &reports_, &taken_, &late_, &fenced_;
    Gauge& epoch_;
    rpc::Hub hub_;
    std::optional<Leader> leader_;
    std::uint64_t least_epoch_ = 0;
    rpc::CallId call_ = 0;
    std::deque<Sent> sent_; // those that may still be answered, the oldest first
    Time next_call_, give_up_, served_until_;
    std::string trouble_ = "no allocator leads";
    Condition condition_;
    std::minstd_rand random_{std::random_device{}()};
};

} // namespace weir::weird
