// SPDX-License-Identifier: MIT
#include <weir/controller.h>
#include <weir/policy.h>

#include <fnmatch.h>

#include <algorithm>

namespace weir {
namespace {

using namespace std::chrono_literals;

constexpr double congested_gain = 4;
constexpr std::chrono::nanoseconds time_to_grow = 75ms;
constexpr std::chrono::nanoseconds recovery = 300ms; // longer than TCP's minimum RTO

// Returns the rate to which a port of the policy shapes that end of the link, or 0 if none does.
double shaped_rate(const Policy& policy, const FabricLink& link, std::size_t end) {
    const std::string& device = link.devices[end];
    const Port* found = nullptr;
    for (const Port& port : policy.ports) {
        const bool named = port.device == device;
        if ((named ||
             (!found && !device.empty() && fnmatch(port.device.c_str(), device.c_str(), 0) == 0)) &&
            applies_to(port, link.between[end]))
            found = &port;
    }
    return found ? double(std::min(found->settings.bandwidth(), link.rate)) : 0;
}

std::vector<double> shaped_rates(const Policy& policy) {
    std::vector<double> rates;
    for (const FabricLink& link : policy.fabric.links)
        rates.push_back(std::min(shaped_rate(policy, link, 0), shaped_rate(policy, link, 1)));
    return rates;
}

// Returns the topology with the capacities to allocate. A shaped link keeps no reserve, because
// traffic that no agent limits would take that reserve on top of its share.
Topology usable(Topology topology, double fill, std::span<const double> shaped,
                const std::set<std::uint32_t>& down) {
    if (!(fill > 0 && fill <= 1))
        throw std::invalid_argument("the fill must be above 0 and at most 1");
    for (std::size_t link = 0; link < shaped.size(); link++)
        topology.links[link].rate = shaped[link] ? shaped[link] : topology.links[link].rate * fill;
    for (std::uint32_t link : down)
        topology.links.at(link).up = false;
    return topology;
}

// Returns, for each group, the result of combine() over value_at(direction) for all the directions
// that its route crosses. Each leg is folded only once, however many routes share it.
template <class T>
std::vector<T> fold_routes(const Routing& routing, std::span<const FlowGroup> groups, T initial,
                           const auto& value_at, const auto& combine) {
    std::vector<T> legs(routing.legs(), initial), routes(groups.size(), initial);
    for (std::uint32_t leg = 0; leg < routing.legs(); leg++)
        for (const Crossing& crossing : routing.leg(leg))
            legs[leg] = combine(legs[leg], value_at(crossing.direction));
    for (std::size_t i = 0; i < groups.size(); i++)
        for (std::uint32_t leg : groups[i].route.legs)
            if (leg != no_index)
                routes[i] = combine(routes[i], legs[leg]);
    return routes;
}

} // namespace

std::string_view name_of(Ungranted why) {
    constexpr std::string_view names[] = {
        "granted",  "bad_demand", "unknown_service", "unknown_address", "foreign_source",
        "no_route", "local"};
    return names[std::size_t(why)];
}

Controller::Controller(const Policy& policy, const ControlSettings& settings)
    : settings_(settings), index_(policy), flows_(policy.fabric.flows),
      shaped_(shaped_rates(policy)), routing_(usable(index_.topology, settings.fill, shaped_, {})),
      uncongested_for_(routing_.directions(), recovery) {
    validate_fabric(policy);
    for (const Owner& tenant : policy.owners.tenants)
        tenants_.emplace(tenant.name, tenant.weight);
    place_declared_flows();
}

void Controller::set_down(const std::set<std::uint32_t>& links) {
    if (links == down_)
        return;
    routing_ = Routing(usable(index_.topology, settings_.fill, shaped_, links));
    down_ = links;
    place_declared_flows();
}

// A flow whose explicit path has a link that is down falls back to the shortest paths.
void Controller::place_declared_flows() {
    idle_.clear();
    declared_.clear();
    for (const FabricFlow& flow : flows_) {
        std::vector<std::uint32_t> nodes;
        for (const std::string& name :
             flow.path.empty() ? std::vector{flow.from, flow.to} : flow.path)
            nodes.push_back(index_.node(name).value_or(no_index));
        auto route = flow.path.empty() ? std::nullopt : routing_.along(nodes);
        if (!route)
            route = routing_.between(nodes.front(), nodes.back());
        if (!route)
            continue;
        const FlowGroup group{.route = *route,
                              .service = index_.service(flow.service).value_or(no_index),
                              .weight = double(flow.weight),
                              .demand = 0};
        idle_.push_back(group);
        declared_.emplace(Ends{nodes.front(), nodes.back(), group.service}, group);
    }
}

Ungranted Controller::place(std::uint32_t node, const Demand& demand, FlowGroup& group) {
    if (!(demand.rate >= 0 && demand.sent >= 0 && demand.peak >= 0))
        return Ungranted::BadDemand;
    const auto service = index_.service(demand.service);
    if (!service)
        return Ungranted::UnknownService;
    const auto from = index_.node_behind(demand.src), to = index_.node_behind(demand.dst);
    if (!from || !to)
        return Ungranted::UnknownAddress;
    if (*from != node)
        return Ungranted::ForeignSource;
    if (*from == *to)
        return Ungranted::Local;
    if (const auto found = declared_.find({*from, *to, *service}); found != declared_.end())
        group = found->second;
    else if (const auto route = routing_.between(*from, *to))
        group = {.route = *route, .service = *service};
    else
        return Ungranted::NoRoute;
    group.demand = demand.rate;
    return Ungranted::No;
}

// Returns the rate that was sent on each direction.
std::vector<double> Controller::loads(std::span<const FlowGroup> groups,
                                      std::span<const Demand* const> demands) const {
    std::vector<double> on_leg(routing_.legs()), load(routing_.directions());
    for (std::size_t i = 0; i < groups.size(); i++)
        for (std::uint32_t leg : groups[i].route.legs)
            if (leg != no_index)
                on_leg[leg] += demands[i]->sent;
    for (std::uint32_t leg = 0; leg < routing_.legs(); leg++)
        for (const auto [direction, share] : routing_.leg(leg))
            load[direction] += share * on_leg[leg];
    return load;
}

void Controller::track_congestion(std::span<const double> loads, std::chrono::nanoseconds elapsed) {
    const double most = settings_.fill < 1 ? (1 + settings_.fill) / 2 : unlimited;
    for (std::uint32_t direction = 0; direction < loads.size(); direction++)
        uncongested_for_[direction] =
            loads[direction] > most * index_.topology.links[direction / 2].rate &&
                    !shaped_[direction / 2]
                ? 0ns
                : std::min(uncongested_for_[direction] + std::clamp(elapsed, 1ns, recovery),
                           recovery);
}

// A sender that a switch's queue slows down offers only what it gets, so its edge underestimates
// its demand. Demands on a congested link are therefore multiplied. After the congestion, each
// demand stays at its recent peak for a while, because its sender may be waiting for a
// retransmission timeout.
void Controller::raise_demands(std::span<FlowGroup> groups,
                               std::span<const Demand* const> demands) const {
    auto time_at = [&](std::uint32_t direction) { return uncongested_for_[direction]; };
    const auto times = fold_routes(routing_, groups, recovery, time_at, std::ranges::min);
    for (std::size_t i = 0; i < groups.size(); i++)
        if (times[i] < recovery)
            groups[i].demand = std::max(groups[i].demand, demands[i]->peak) *
                               (times[i] < time_to_grow ? congested_gain : 1);
}

// Divides each tenant's weight among its streams, however many they are. A stream whose demand is
// below the rate of the tenant's fastest stream counts as that fraction of a stream.
void Controller::weigh_tenants(std::span<FlowGroup> groups, std::span<const Demand* const> demands,
                               std::span<const double> loads) const {
    auto fuller = [&](std::uint32_t one, std::uint32_t other) {
        auto load = [&](std::uint32_t at) { return loads[at] / routing_.capacity(at); };
        return one == no_index || (other != no_index && load(other) > load(one)) ? other : one;
    };
    const auto fullest = fold_routes(routing_, groups, no_index, std::identity(), fuller);

    struct TenantLoad {
        double weight = 1, fastest = 0, streams = 0;
    };
    // The key is the direction, the service, and the tenant's name or else the source address.
    std::map<std::tuple<std::uint32_t, std::uint32_t, std::string_view, Prefix>, TenantLoad>
        tenant_loads;
    std::vector<TenantLoad*> load_of;
    for (std::size_t i = 0; i < groups.size(); i++) {
        const std::uint32_t direction = fullest[i];
        const auto tenant = tenants_.find(demands[i]->tenant);
        const bool known = tenant != tenants_.end();
        TenantLoad& load =
            known ? tenant_loads[{direction, groups[i].service, tenant->first, Prefix{}}]
                  : tenant_loads[{direction, groups[i].service, "", demands[i]->src}];
        load.weight = known ? tenant->second : 1;
        load.fastest = std::max(load.fastest, demands[i]->sent);
        load_of.push_back(&load);
    }
    for (std::size_t i = 0; i < groups.size(); i++) {
        const double demand = groups[i].demand, fastest = load_of[i]->fastest;
        load_of[i]->streams += demand < fastest ? demand / fastest : 1;
    }
    for (std::size_t i = 0; i < groups.size(); i++)
        groups[i].weight *= load_of[i]->weight / std::max(load_of[i]->streams, 1.0);
}

Round Controller::allocate(std::span<const HostDemands> reports, std::chrono::nanoseconds elapsed) {
    Round round;
    std::vector<FlowGroup> groups = idle_;
    std::vector<const Demand*> placed; // parallel to the groups that follow the idle ones
    for (const HostDemands& report : reports) {
        std::vector<Grant>& grants = round.grants.emplace_back(report.demands.size());
        for (std::size_t i = 0; i < grants.size(); i++) {
            FlowGroup group;
            grants[i].ungranted = place(report.node, report.demands[i], group);
            if (!grants[i])
                continue;
            groups.push_back(group);
            placed.push_back(&report.demands[i]);
        }
    }
    const std::span streams = std::span(groups).subspan(idle_.size());
    const std::vector<double> load = loads(streams, placed);
    track_congestion(load, elapsed);
    raise_demands(streams, placed);
    if (!tenants_.empty())
        weigh_tenants(streams, placed, load);

    std::vector<double> attainable;
    Allocation allocation =
        weir::allocate(routing_, index_.services, groups, settings_.effort, &attainable);
    std::size_t next = idle_.size();
    for (std::vector<Grant>& grants : round.grants) {
        for (Grant& grant : grants) {
            if (!grant)
                continue;
            grant.rate = allocation.flows[next].rate;
            grant.limit = attainable[next++];
        }
    }
    round.used = std::move(allocation.used);
    round.exact = allocation.exact;
    round.sweeps = allocation.sweeps;
    return round;
}

} // namespace weir
