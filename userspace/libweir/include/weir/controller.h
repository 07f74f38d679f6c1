// SPDX-License-Identifier: MIT
// The allocator's half of the central loop: from the demands that hosts report to their rates. It
// reads no clock and no socket. Rates are in bit/s.
#pragma once

#include <weir/fabric.h>

#include <chrono>
#include <set>
#include <tuple>

namespace weir {

struct Demand {
    Prefix src = {}, dst = {};
    std::string service = {};
    bool tcp = false;
    double rate = 0; // or `unlimited`
    double sent = 0; // in the last period
    double peak = 0; // the most that it has lately offered
    std::string tenant = {};
};

struct HostDemands {
    std::uint32_t node = no_index; // FabricIndex::node() of the host that reports
    std::span<const Demand> demands = {};
};

// Why a stream has no rate. It then runs free.
enum class Ungranted : std::uint8_t {
    No,        // it has one
    BadDemand, // negative, or not a number
    UnknownService,
    UnknownAddress, // no [host] has its source, or its destination
    ForeignSource,  // its source is another host's
    NoRoute,
    Local, // it crosses no link
};
std::string_view name_of(Ungranted why);

// Both rates are finite, and both must reach the agent.
struct Grant {
    double rate = 0;  // its part of the allocation
    double limit = 0; // at least that: what it could have if it wanted more
    Ungranted ungranted = Ungranted::No;
    explicit operator bool() const { return ungranted == Ungranted::No; }
};

struct Round {
    std::vector<std::vector<Grant>> grants; // by report and demand, in their order
    std::vector<double> used;               // by direction
    bool exact = false;                     // as in Allocation
    unsigned sweeps = 0;
};

struct ControlSettings {
    // The part of each link that is given out. The rest lets its queue drain, and a link that
    // carries over half of the rest counts as crowded. With 1, none ever does. A link
    // between two of weir's ports is given out whole, since they keep the shares in a queue.
    double fill = 0.98;
    Effort effort = {.tolerance = 1e-3, .max_sweeps = 12};
};

// For one policy, and one thread at a time. Between rounds it keeps routes, and which links
// were lately crowded.
//
// A [[flow]] of the policy counts as an idle flow, so its service keeps a guarantee on its route.
// It also gives its weight and its path to that service's streams between its two ends.
//
// If the policy has tenants, each one's streams divide its weight on the fullest link that they
// cross. Streams of no tenant that it knows are one of weight 1 for each source address.
class Controller {
public:
    // Throws BadInput for a policy that validate() refuses, and std::invalid_argument for a fill
    // that is not above 0 and at most 1.
    explicit Controller(const Policy& policy, const ControlSettings& settings = {});

    const FabricIndex& index() const { return index_; }

    // All the links that are down now, as FabricIndex::link_at() numbers them. It costs nothing
    // if they are the same as before. Throws std::out_of_range for a link that does not exist.
    void set_down(const std::set<std::uint32_t>& links);

    // `elapsed` is the time since the last round. No demand makes it throw.
    Round allocate(std::span<const HostDemands> reports,
                   std::chrono::nanoseconds elapsed = std::chrono::milliseconds(50));

private:
    using Ends = std::tuple<std::uint32_t, std::uint32_t, std::uint32_t>; // from, to and service

    void place_declared_flows();
    std::vector<double> loads(std::span<const FlowGroup> groups,
                              std::span<const Demand* const> demands) const;
    void track_congestion(std::span<const double> loads, std::chrono::nanoseconds elapsed);
    void weigh_tenants(std::span<FlowGroup> groups, std::span<const Demand* const> demands,
                       std::span<const double> loads) const;
    void raise_demands(std::span<FlowGroup> groups, std::span<const Demand* const> demands) const;
    Ungranted place(std::uint32_t node, const Demand& demand, FlowGroup& group);

    ControlSettings settings_;
    FabricIndex index_;
    std::vector<FabricFlow> flows_;
    std::unordered_map<std::string, double> tenants_; // their weights
    std::vector<double> shaped_;                      // by link: the rate of its ports, or 0
    std::set<std::uint32_t> down_;
    Routing routing_;
    std::vector<FlowGroup> idle_;        // flows_, but for those with no route now
    std::map<Ends, FlowGroup> declared_; // the first of idle_ with those ends
    std::vector<std::chrono::nanoseconds> uncongested_for_; // by direction: since it was crowded
};

} // namespace weir
