// SPDX-License-Identifier: MIT
// Configures one set of services on a port, with weir or with the qdiscs that it is compared with.
#pragma once

#include "measure.h"
#include "network.h"

namespace lab {

// The usual topology: hosts a, b and c send through the port s:to-sink.
//
//   a, b, c ══ line rate, 25 us ══ s ── port ── sink
class Bottleneck : public Network {
public:
    // `options` are further words for every link.
    explicit Bottleneck(Rate line_rate, const std::string& options = "");

    const Node &a, &b, &c, &sink;
    const Port& port;
};

enum class Scheduler { fifo, htb, weir };

// Runs an experiment three times: auto [fifo, htb, weir] = each_scheduler(...)
template <class Experiment>
auto each_scheduler(Experiment experiment) {
    return std::array{experiment(Scheduler::fifo), experiment(Scheduler::htb),
                      experiment(Scheduler::weir)};
}

std::string label(Scheduler scheduler);

// Service i is named "s<i>", and is TCP or UDP to port_of(i).
inline int port_of(size_t service) {
    return 5001 + static_cast<int>(service);
}

struct Sharing {
    Rate rate = 0;
    Values weights;
    long limit = 0;   // bytes; 0: weir's default, and as much for the others
    bool lend = true; // false: every service has its share as a ceil
};

// Replaces the port's root qdisc. weir gets a policy with nothing but weights,
// matches and the bandwidth. HTB is tuned as an expert would: see peers.cpp.
void share(const Port& port, Scheduler scheduler, const Sharing& sharing);

std::string weir_policy(const Port& port, const Sharing& sharing);

} // namespace lab
