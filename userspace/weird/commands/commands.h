// SPDX-License-Identifier: MIT
// The entry points and settings of weird's commands. A command reports failure by throwing Error or
// BadInput.
#pragma once

#include "weird/fleet/etcd.h"

namespace weir::weird {

struct Settings {
    std::string file; // the policy file
    std::string host; // --host, or this machine's name
    std::optional<EtcdSettings> etcd;
    Security security;
    std::optional<Endpoint> http;
    bool json = false;

    // These are for an allocator. An agent without etcd also uses `address`, to connect to.
    Endpoint address;
    std::optional<Endpoint> advertised;
    Duration period = {}, lifetime = {};
    std::chrono::seconds lease = {};

    // These are for an agent.
    std::optional<double> headroom;
    bool force = false;
};

void run_agent(const Settings& settings);
void run_allocator(const Settings& settings);
void run_publish(const Settings& settings);
void run_published(const Settings& settings);
void run_status(const Settings& settings);

} // namespace weir::weird
