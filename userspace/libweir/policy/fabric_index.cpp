// SPDX-License-Identifier: MIT
#include "libweir/internal/keys.h"
#include "libweir/internal/lists.h"

#include <weir/policy.h>

#include <linux/weir.h>

namespace weir {

std::size_t FabricIndex::PrefixHash::operator()(const Prefix& prefix) const {
    const std::string_view bytes(reinterpret_cast<const char*>(prefix.address.data()),
                                 prefix.address.size());
    return std::hash<std::string_view>()(bytes) + prefix.length;
}

FabricIndex::FabricIndex(const Policy& policy) {
    std::map<std::string, ServiceTerms> sorted = {{WEIR_DEFAULT_NAME, {}}};
    for (const Owner& service : policy.owners.services)
        sorted[service.name] = {
            double(service.weight),
            double(look_up(policy.fabric.excess_weights, service.name).value_or(service.weight)),
            service.ceil ? double(service.ceil) : unlimited};
    for (const auto& [name, terms] : sorted) {
        service_names.push_back(name);
        services.push_back(terms);
    }
    for (const FabricLink& link : policy.fabric.links)
        add_link(link);
    for (const FabricHost& host : policy.fabric.hosts)
        add_host(host);
}

void FabricIndex::add_link(const FabricLink& link) {
    Topology::Link added{.rate = double(link.rate)};
    for (std::size_t end = 0; end < 2; end++) {
        const auto [entry, fresh] = nodes_.try_emplace(link.between[end], topology.nodes);
        if (fresh) {
            node_names.push_back(link.between[end]);
            topology.nodes++;
        }
        added.ends[end] = entry->second;
        const std::string& device = link.devices[end];
        if (!device.empty() &&
            !devices_.try_emplace({entry->second, device}, topology.links.size()).second)
            throw BadInput(fmt::format("device {} of {} is on two links", quote(device),
                                       quote(link.between[end])),
                           "list devices in the order of between", link.line);
    }
    topology.links.push_back(added);
}

void FabricIndex::add_host(const FabricHost& host) {
    const std::uint32_t index = known_node(host.name, host.line);
    if (!host.transit)
        topology.no_transit.push_back(index);
    for (const Prefix& prefix : host.addresses) {
        const auto [first, fresh] = prefixes_.try_emplace(prefix, index);
        if (!fresh)
            throw BadInput(fmt::format("{} is already an address of host {}", format_prefix(prefix),
                                       quote(node_names[first->second])),
                           "give each prefix once; a longer one may lie inside it",
                           host.addresses_line);
        lengths_.insert(prefix.length);
    }
}

std::optional<std::uint32_t> FabricIndex::node(const std::string& name) const {
    return look_up(nodes_, name);
}

std::optional<std::uint32_t> FabricIndex::service(std::string_view name) const {
    const auto found = std::ranges::lower_bound(service_names, name);
    if (found == service_names.end() || *found != name)
        return {};
    return std::uint32_t(found - service_names.begin());
}

std::optional<std::uint32_t> FabricIndex::node_behind(const Prefix& address) const {
    for (auto length = lengths_.lower_bound(address.length); length != lengths_.end(); length++)
        if (const auto found = look_up(prefixes_, truncate_prefix(address, *length)))
            return found;
    return {};
}

std::optional<std::uint32_t> FabricIndex::link_at(std::uint32_t node,
                                                  const std::string& device) const {
    return look_up(devices_, std::pair(node, device));
}

std::uint32_t FabricIndex::known_node(const std::string& name, Line line) const {
    if (const auto index = node(name))
        return *index;
    throw BadInput(
        fmt::format("{} is on no link", quote(name)),
        guess_or(name, {node_names.begin(), node_names.end()}, "add a [[link]] that has it"), line);
}

FlowRoute FabricIndex::route(const FabricFlow& flow, Routing& routing) const {
    if (flow.path.empty()) {
        const std::uint32_t from = known_node(flow.from, flow.from_line);
        if (const auto found = routing.between(from, known_node(flow.to, flow.to_line)))
            return *found;
        throw BadInput(
            fmt::format("{} cannot be reached from {}", quote(flow.to), quote(flow.from)),
            "add the links between them", flow.to_line);
    }
    std::vector<std::uint32_t> path;
    for (const std::string& name : flow.path)
        path.push_back(known_node(name, flow.path_line));
    if (const auto found = routing.along(path))
        return *found;
    for (std::size_t i = 1; i < path.size(); i++)
        if (path[i - 1] != path[i] && !routing.along(std::span(path).subspan(i - 1, 2)))
            throw BadInput(fmt::format("there is no link between {} and {}",
                                       quote(flow.path[i - 1]), quote(flow.path[i])),
                           "name every node on the way, or use from and to", flow.path_line);
    throw BadInput("the path has a node twice", "take the loop out", flow.path_line);
}

FlowGroup FabricIndex::group(const FabricFlow& flow, Routing& routing) const {
    const auto index = service(flow.service);
    if (!index)
        throw BadInput(fmt::format("flow {} names the service {}, which does not exist",
                                   quote(flow.name), quote(flow.service)),
                       guess_or(flow.service, {service_names.begin(), service_names.end()},
                                "add that service first"),
                       flow.service_line);
    return {route(flow, routing), *index, double(flow.count), double(flow.weight),
            flow.demand ? double(*flow.demand) : unlimited};
}

std::vector<FlowGroup> FabricIndex::groups(std::span<const FabricFlow> flows,
                                           Routing& routing) const {
    std::vector<FlowGroup> result;
    result.reserve(flows.size());
    for (const FabricFlow& flow : flows)
        result.push_back(group(flow, routing));
    return result;
}

void validate_fabric(const Policy& policy) {
    std::unordered_map<std::string_view, Line> names;
    for (const FabricFlow& flow : policy.fabric.flows)
        if (const auto [first, fresh] = names.emplace(flow.name, flow.line); !fresh)
            throw BadInput(fmt::format("the flow on line {} is also named {}", first->second.number,
                                       quote(flow.name)),
                           "give each its own name, or give one a count", flow.line);
    const FabricIndex index(policy);
    Routing routing(index.topology);
    index.groups(policy.fabric.flows, routing);
}

void warn_of_fabric(const Fabric& fabric, std::vector<Diagnostic>& warnings) {
    std::map<std::pair<std::string_view, std::string_view>, Line> seen;
    for (const FabricLink& link : fabric.links) {
        const auto [first, fresh] =
            seen.emplace(std::minmax(link.between[0], link.between[1]), link.line);
        if (!fresh && link.devices[0].empty() && link.devices[1].empty())
            warnings.push_back(
                {fmt::format("{} and {} already have a link (line {}), so this is a parallel one",
                             quote(link.between[0]), quote(link.between[1]), first->second.number),
                 "one link carries both directions; if there are two, name their devices",
                 link.line});
    }
}

std::string_view name_of(Limit limit) {
    constexpr std::string_view names[] = {"demand", "link", "ceiling", "guarantee"};
    return names[std::size_t(limit)];
}

} // namespace weir
