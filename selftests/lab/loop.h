// SPDX-License-Identifier: MIT
// A fabric of plain FIFOs, with weird's allocator on a host of its own.
#pragma once

#include "daemon.h"
#include "fabric.h"

namespace lab {

struct LoopPlan {
    // Where the edges and agents run: on each host's uplink, or on its router's port to it.
    enum class Placement { hosts, routers };

    bool running = true; // false: the edges alone
    Placement placement = Placement::hosts;
    bool in_band = false; // the allocator is at C1, rather than on a wire to each agent
    std::vector<std::string> silent{}; // hosts that need no agent, as they only receive
    std::string headroom{};            // for the agents, if not the default
    std::string period{};              // for the allocator, the same
    std::map<int, int> excess{};       // weights, by service
    std::vector<Traffic> present{};    // [[flow]]s, which keep their guarantees
};

class Loop : public Fabric {
public:
    // Returns once every agent is served. Hosts' names start with H, and their switches' with E.
    Loop(FabricPlan fabric, const LoopPlan& loop);

    [[nodiscard]] Daemon& allocator() { return daemons_.front(); }

private:
    [[nodiscard]] std::string allocator_policy(const LoopPlan& loop);

    Folder folder_;
    std::list<Daemon> daemons_;
};

} // namespace lab
