// SPDX-License-Identifier: MIT
// weird's commands. Each throws Error or BadInput, or else has succeeded.
#pragma once

#include "weird/fleet/etcd.h"

#include <weir/error.h>

namespace weir::weird {

struct Settings {
    std::string file; // a policy
    std::string host; // --host, or this machine's name
    std::optional<EtcdSettings> etcd;
    Security security;
    std::optional<Endpoint> http;
    bool json = false;

    // Of an allocator. An agent without etcd calls `address`.
    Endpoint address;
    std::optional<Endpoint> advertised;
    Duration period = {}, lifetime = {};
    std::chrono::seconds lease = {};

    // Of an agent
    std::optional<double> headroom;
    bool force = false;
};

void run_agent(const Settings& settings);
void run_allocator(const Settings& settings);
void run_publish(const Settings& settings);
void run_published(const Settings& settings);
void run_status(const Settings& settings);

} // namespace weir::weird
