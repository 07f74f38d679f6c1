// SPDX-License-Identifier: MIT
// One set of services, put on a port by weir or by what it is compared with.
#pragma once

#include "measure.h"

namespace lab {

enum class Scheduler { fifo, htb, weir };

inline constexpr std::array schedulers{Scheduler::fifo, Scheduler::htb, Scheduler::weir};

std::string label(Scheduler scheduler);

// Service i is named "s<i>", and is TCP or UDP to port_of(i).
inline int port_of(size_t service) {
    return 5001 + static_cast<int>(service);
}

struct Sharing {
    Rate rate = 0;
    Values weights;
    long limit = 0; // bytes; 0: weir's default, and as much for the others
};

// Replaces the port's root qdisc. weir gets a policy with nothing but weights,
// matches and the bandwidth. HTB is tuned as an expert would: see peers.cpp.
void share(const Port& port, Scheduler scheduler, const Sharing& sharing);

std::string weir_policy(const Port& port, const Sharing& sharing);

} // namespace lab
