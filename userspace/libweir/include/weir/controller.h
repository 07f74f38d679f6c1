// SPDX-License-Identifier: MIT
// The allocator's half of the central control loop: it turns the demands that hosts report into
// rates. It uses no clock and no socket. Rates are in bit/s.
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
    double sent = 0; // the rate that was sent in the last period
    double peak = 0; // the highest rate that was recently offered
    std::string tenant = {};
};

struct HostDemands {
    std::uint32_t node = no_index; // FabricIndex::node() of the host that reports
    std::span<const Demand> demands = {};
};

// The reason why a stream gets no rate. Such a stream is not rate-limited.
enum class Ungranted : std::uint8_t {
    No,        // it has a rate
    BadDemand, // negative, or not a number
    UnknownService,
    UnknownAddress, // no [host] has its source, or its destination
    ForeignSource,  // its source address belongs to another host
    NoRoute,
    Local, // it crosses no link
};
std::string_view name_of(Ungranted why);

// The rates of one stream. Both are finite, and the agent needs both.
struct Grant {
    double rate = 0;  // the stream's allocated rate
    double limit = 0; // what it would get with a higher demand; at least `rate`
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
    // The fraction of each link's capacity that is allocated. The rest lets the link's queue drain.
    // A link counts as congested when its traffic uses over half of that reserve, so with 1 no link
    // ever does. A link between two of weir's ports is allocated in full, because the ports enforce
    // the shares even when they have a queue.
    double fill = 0.98;
    Effort effort = {.tolerance = 1e-3, .max_sweeps = 12};
};

// Allocates rates for one policy. It is not thread-safe. Between rounds it remembers the routes,
// and which links were recently congested.
//
// A [[flow]] of the policy counts as an idle flow, so its service keeps a guarantee on its route.
// That service's streams between the flow's two ends also take the flow's weight and path.
//
// If the policy has tenants, a tenant's streams divide its weight on the most loaded link that they
// cross. Streams with no known tenant count as one tenant of weight 1 for each source address.
class Controller {
public:
    // Throws BadInput for a policy that validate() refuses, and std::invalid_argument for a fill
    // that is not above 0 and at most 1.
    explicit Controller(const Policy& policy, const ControlSettings& settings = {});

    const FabricIndex& index() const { return index_; }

    // Sets all the links that are down now, numbered as by FabricIndex::link_at(). The call is
    // cheap if the set has not changed. Throws std::out_of_range for a link that does not exist.
    void set_down(const std::set<std::uint32_t>& links);

    // `elapsed` is the time since the last round. An invalid demand gets no grant, and never makes
    // this throw.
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
    std::unordered_map<std::string, double> tenants_; // weights, by name
    std::vector<double> shaped_;                      // by link: the rate of its ports, or 0
    std::set<std::uint32_t> down_;
    Routing routing_;
    std::vector<FlowGroup> idle_;        // those of flows_ that have a route now
    std::map<Ends, FlowGroup> declared_; // the first of idle_ between each pair of ends
    std::vector<std::chrono::nanoseconds> uncongested_for_; // by direction, up to a limit
};

} // namespace weir
