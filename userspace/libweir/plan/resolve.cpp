// SPDX-License-Identifier: MIT
// Binds a policy to one namespace: ports to devices, and names to ids.
#include "libweir/internal/lists.h"

#include <weir/plan.h>

#include <fmt/core.h>
#include <fnmatch.h>
#include <linux/weir.h>

#include <unordered_set>

namespace weir {
namespace {

using Ids = std::unordered_set<std::uint32_t>;

std::map<int, Port> bind_ports(const Policy& policy, const State& state, const std::string& host) {
    std::map<int, Port> literal, matched;
    auto bind = [](std::map<int, Port>& ports, const Device& device, const Port& port) {
        const auto [first, fresh] = ports.emplace(device.index, port);
        if (!fresh)
            throw BadInput(fmt::format("ports {} (line {}) and {} both apply to device {}",
                                       quote(first->second.device), first->second.line.number,
                                       quote(port.device), quote(device.name)),
                           "narrow one of them; a device's own name beats any pattern", port.line);
    };
    for (const Port& port : policy.ports)
        if (!is_pattern(port.device) && applies_to(port, host))
            bind(literal, state.device(port.device, port.line), port);
    for (const Port& port : policy.ports) {
        if (!is_pattern(port.device) || !applies_to(port, host))
            continue;
        for (const Device& device : state.devices)
            if (!literal.contains(device.index) &&
                fnmatch(port.device.c_str(), device.name.c_str(), 0) == 0)
                bind(matched, device, port);
    }
    literal.merge(matched);
    return literal;
}

// Returns this host's edges, in order of precedence.
std::vector<Edge> bind_edges(const Policy& policy, const State& state, const std::string& host,
                             EdgeNames names) {
    std::vector<Edge> edges;
    std::unordered_map<std::string, const Edge*> seen;
    for (const Edge& given : policy.owners.edges) {
        if (!applies_to(given.hosts, host))
            continue;
        Edge& edge = edges.emplace_back(given);
        edge.hosts.clear();
        if (names == EdgeNames::LookUp && !is_pattern(edge.device)) {
            edge.device = escape_pattern(state.device(edge.device, edge.line).name);
            validate_device(edge);
        }
        const auto [first, fresh] = seen.emplace(edge.device, &given);
        if (!fresh)
            throw BadInput(fmt::format("edges {} (line {}) and {} both apply to {}",
                                       quote(first->second->device), first->second->line.number,
                                       quote(given.device), quote(edge.device)),
                           "remove one of them, or give them different hosts", given.line);
    }
    if (edges.size() > WEIR_EDGES_MAX)
        throw BadInput("too many edges",
                       fmt::format("the most is {} on a host; a pattern covers any number of "
                                   "devices",
                                   WEIR_EDGES_MAX),
                       edges[WEIR_EDGES_MAX].line);

    // Names come first, then patterns from the longest to the shortest. Patterns of equal length
    // keep the order of the file, which decides between them.
    std::ranges::stable_sort(edges, {}, [](const Edge& edge) {
        const bool pattern = is_pattern(edge.device);
        return std::tuple(pattern, pattern ? -std::ssize(edge.device) : 0,
                          pattern ? std::string_view() : std::string_view(edge.device));
    });
    return edges;
}

template <class T>
void add_ids(Ids& ids, const std::vector<T>& items) {
    for (const T& item : items)
        ids.insert(item.id);
}

// An item with no id keeps the id that its name has in the kernel, unless that is taken. Otherwise
// it gets the lowest id that is neither taken nor in use now, so that it does not inherit another
// class's queue or counters.
template <class T>
void choose_ids(std::vector<T>& items, const auto& old, Ids taken, const Ids& in_use,
                std::uint32_t last) {
    add_ids(taken, items);
    for (T& item : items) {
        const auto kept = item.id ? old.end() : old.find(item.name);
        if (kept != old.end() && taken.insert(kept->second->id).second)
            item.id = kept->second->id;
    }
    std::uint32_t next = 1;
    for (T& item : items) {
        if (item.id)
            continue;
        while (taken.contains(next) || in_use.contains(next))
            next++;
        if (next > last)
            throw Error(fmt::format("no id is free for {}", quote(item.name)),
                        "remove classes that are not needed");
        item.id = next++;
    }
    std::ranges::sort(items, {}, &T::id);
}

void choose_service_ids(Target& target, const State& state) {
    auto& services = target.owners.services;
    const auto fallback = std::ranges::find(services, WEIR_DEFAULT_NAME, &Owner::name);
    if (fallback == services.end())
        services.push_back(default_service());
    else
        fallback->id = WEIR_DEFAULT_ID;

    Ids taken, in_use;
    for (const auto& [index, port] : target.ports)
        add_ids(taken, port.classes);
    add_ids(in_use, state.owners.services);
    for (const Device& device : state.devices)
        for (const Qdisc& qdisc : device.qdiscs)
            add_ids(in_use, qdisc.classes);
    choose_ids(services, by_name(state.owners.services), std::move(taken), in_use,
               WEIR_DEFAULT_ID - 1);
}

void choose_class_ids(Target& target, const State& state) {
    const ByName<Owner> services = by_name(target.owners.services);
    Ids taken;
    add_ids(taken, target.owners.services);
    for (const Device& device : state.devices) {
        const auto port = target.ports.find(device.index);
        if (port == target.ports.end() || port->second.classes.empty())
            continue;
        for (PortClass& entry : port->second.classes)
            if (const auto service = look_up(services, entry.name))
                entry.id = (*service)->id;
        ByName<Class> old;
        Ids in_use;
        if (const Qdisc* qdisc = device.port()) {
            old = by_name(qdisc->classes);
            add_ids(in_use, qdisc->classes);
        }
        choose_ids(port->second.classes, old, taken, in_use, WEIR_DEFAULT_ID - 1);
    }
}

} // namespace

Target resolve(const Policy& policy, const State& state, const std::string& host, EdgeNames names) {
    Target target{policy.owners, bind_ports(policy, state, host)};
    target.owners.edges = bind_edges(policy, state, host, names);
    choose_service_ids(target, state);
    choose_class_ids(target, state);
    Ids in_use;
    add_ids(in_use, state.owners.tenants);
    choose_ids(target.owners.tenants, by_name(state.owners.tenants), {}, in_use, UINT32_MAX);
    return target;
}

} // namespace weir
