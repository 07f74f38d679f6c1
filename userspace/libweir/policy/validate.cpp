// SPDX-License-Identifier: MIT
#include "libweir/internal/keys.h"
#include "libweir/internal/lists.h"

#include <weir/policy.h>

#include <linux/weir.h>
#include <linux/weir_sched.h>

namespace weir {
namespace {

using OwnersById = std::unordered_map<std::uint32_t, const Owner*>;

std::string on_line(Line line) {
    return line.number ? fmt::format(" (line {})", line.number) : "";
}

void validate_name(std::string_view name, Line line) {
    if (name.empty() || name.size() > WEIR_NAME_MAX || name[0] == '-' || name[0] == '.' ||
        !is_plain(name, "_-."))
        throw BadInput(fmt::format("{} is not a valid name", quote(name)),
                       fmt::format("use 1 to {} ASCII letters, digits, '_', '-' and '.', and start "
                                   "with neither '-' nor '.'",
                                   WEIR_NAME_MAX),
                       line);
}

void validate_count(std::size_t count, std::size_t most, std::string_view what, Line line) {
    if (count > most)
        throw BadInput(fmt::format("too many {}", what), fmt::format("the most is {}", most), line);
}

void validate_owners(const std::vector<Owner>& owners, OwnerKind kind, std::size_t& matches) {
    struct FirstUse {
        const Owner* owner;
        Line line;
    };
    const bool services = kind == OwnerKind::Service;
    std::map<Match, FirstUse> first_uses;
    OwnersById ids;
    std::size_t count = 0;
    for (const Owner& owner : owners) {
        auto check_unique = [&](const Match& match, Line line) {
            const FirstUse& first =
                first_uses.try_emplace(match, FirstUse{&owner, line}).first->second;
            if (first.owner != &owner)
                throw BadInput(fmt::format("{}s {}{} and {} both match {}", name_of(kind),
                                           quote(first.owner->name), on_line(first.line),
                                           quote(owner.name), words(fields(match))),
                               "change one of them, or give one entry a higher priority", line);
        };

        validate_name(owner.name, owner.lines.name);
        count += !services || owner.name != WEIR_DEFAULT_NAME;
        validate_count(count, services ? WEIR_SERVICES_MAX : WEIR_TENANTS_MAX,
                       services ? "services" : "tenants", owner.lines.name);
        matches += owner.matches.size();
        validate_count(matches, WEIR_MATCHES_MAX, "match entries", owner.lines.name);

        if (owner.id && !ids.emplace(owner.id, &owner).second)
            throw BadInput(fmt::format("{}s {}{} and {} both have the id {:#x}", name_of(kind),
                                       quote(ids[owner.id]->name), on_line(ids[owner.id]->lines.id),
                                       quote(owner.name), owner.id),
                           "leave one out, and weir chooses it", owner.lines.id);
        if (owner.dscp) {
            Match match;
            match.dscp = owner.dscp;
            check_unique(match, owner.lines.dscp);
        }
        for (std::size_t i = 0; i < owner.matches.size(); i++)
            check_unique(owner.matches[i],
                         i < owner.lines.matches.size() ? owner.lines.matches[i] : Line{});
    }
}

void validate_roles(const Port& port) {
    const std::uint64_t limit = look_up(port.settings.values, TCA_WEIR_LIMIT).value_or(0);
    const std::uint64_t set_point =
        look_up(port.settings.notify, WEIR_NOTIFY_A_SET_POINT).value_or(0);
    if (limit && set_point >= limit)
        throw BadInput(fmt::format("set_point {} is not under the limit of port {}, {}",
                                   format_quantity(Unit::Size, set_point), quote(port.device),
                                   format_quantity(Unit::Size, limit)),
                       "lower set_point, or raise limit", port.set_point_line);
    const std::uint64_t min_rate = look_up(port.settings.react, WEIR_REACT_A_MIN_RATE).value_or(0);
    const std::uint64_t max_rate = look_up(port.settings.react, WEIR_REACT_A_MAX_RATE).value_or(0);
    if (max_rate && min_rate > max_rate)
        throw BadInput(fmt::format("min_rate {} is over the max_rate of port {}, {}",
                                   format_quantity(Unit::Rate, min_rate), quote(port.device),
                                   format_quantity(Unit::Rate, max_rate)),
                       "lower min_rate, or raise max_rate", port.min_rate_line);
}

void validate_port(const Port& port, const ByName<Owner>& services, const OwnersById& service_ids) {
    if (port.device.empty() || port.device.find('\0') != std::string::npos)
        throw BadInput(fmt::format("{} is not a device's name", quote(port.device)),
                       "write it like [port.eth0]", port.line);
    validate_count(port.classes.size(), WEIR_OWN_CLASSES_MAX, "services with settings on one port",
                   port.line);
    validate_roles(port);

    std::unordered_map<std::uint32_t, const PortClass*> ids, dscps;
    for (const PortClass& entry : port.classes) {
        auto check_unique = [&](auto& first_uses, std::uint32_t value, const std::string& what) {
            const PortClass* first = first_uses.try_emplace(value, &entry).first->second;
            if (first != &entry)
                throw BadInput(fmt::format("on port {}, services {}{} and {} both have {}",
                                           quote(port.device), quote(first->name),
                                           on_line(first->line), quote(entry.name), what),
                               "change one of them", entry.line);
        };

        validate_name(entry.name, entry.line);
        if (entry.dscp)
            check_unique(dscps, *entry.dscp, fmt::format("dscp {}", *entry.dscp));
        if (!entry.id || entry.id == WEIR_DEFAULT_ID)
            continue;
        check_unique(ids, entry.id, fmt::format("the id {:#x}", entry.id));
        const auto named = services.find(entry.name);
        if (named != services.end() && named->second->id != entry.id)
            throw BadInput(fmt::format("service {} has one id on all ports, but port {} gives it "
                                       "{:#x}",
                                       quote(entry.name), quote(port.device), entry.id),
                           "set the id in the service itself", entry.line);
        const auto holder = service_ids.find(entry.id);
        if (holder != service_ids.end() && holder->second->name != entry.name)
            throw BadInput(fmt::format("service {}{} and port {}'s own service {} both have the id "
                                       "{:#x}",
                                       quote(holder->second->name),
                                       on_line(holder->second->lines.id), quote(port.device),
                                       quote(entry.name), entry.id),
                           "change one of them", entry.line);
    }
}

void validate_owner_of(const Edge& edge, OwnerKind kind, const ByName<Owner>& owners) {
    const bool service = kind == OwnerKind::Service;
    const std::string& name = service ? edge.service : edge.tenant;
    if (name.empty() || owners.contains(name) || (service && name == WEIR_DEFAULT_NAME))
        return;
    std::vector<std::string_view> names;
    for (const auto& [known, owner] : owners)
        names.push_back(known);
    std::ranges::sort(names);
    throw BadInput(fmt::format("edge {} names the {} {}, which does not exist", quote(edge.device),
                               name_of(kind), quote(name)),
                   guess_or(name, names, fmt::format("add that {} first", name_of(kind))),
                   service ? edge.service_line : edge.tenant_line);
}

void warn_of_edges(const Owners& owners, std::vector<Diagnostic>& result) {
    ByName<Owner> unchecked = by_name(owners.tenants);
    for (const Edge& edge : owners.edges) {
        const auto tenant = unchecked.extract(edge.tenant);
        if (tenant && tenant.mapped()->matches.empty())
            result.push_back({fmt::format("tenant {} of edge {} has no match, so other hosts and "
                                          "switches cannot tell its traffic",
                                          quote(edge.tenant), quote(edge.device)),
                              "give the tenant a match for its addresses", edge.tenant_line});
    }
}

} // namespace

void validate(const Policy& policy) {
    std::size_t matches = 0;
    validate_owners(policy.owners.services, OwnerKind::Service, matches);
    validate_owners(policy.owners.tenants, OwnerKind::Tenant, matches);

    const ByName<Owner> services = by_name(policy.owners.services);
    OwnersById service_ids;
    for (const Owner& service : policy.owners.services)
        service_ids.emplace(service.id, &service);
    for (const Port& port : policy.ports)
        validate_port(port, services, service_ids);

    const ByName<Owner> tenants = by_name(policy.owners.tenants);
    for (const Edge& edge : policy.owners.edges) {
        validate_device(edge);
        validate_owner_of(edge, OwnerKind::Service, services);
        validate_owner_of(edge, OwnerKind::Tenant, tenants);
    }
    validate_fabric(policy);
}

std::vector<Diagnostic> warnings(const Policy& policy) {
    std::vector<Diagnostic> result;
    if (policy == Policy{})
        result.push_back({"the policy is empty, so an apply removes every service and port"});

    const auto& tenants = policy.owners.tenants;
    auto has_ceil = [](const Owner& tenant) { return tenant.ceil != 0; };
    auto notifies = [](const Port& port) { return !port.settings.notify.empty(); };
    const auto first = std::ranges::find_if(tenants, has_ceil);
    if (first != tenants.end() && std::ranges::none_of(policy.ports, notifies)) {
        const auto others = std::ranges::count_if(tenants, has_ceil) - 1;
        result.push_back(
            {fmt::format("nothing enforces the ceil of tenant {}{}", quote(first->name),
                         others ? fmt::format(" and of {} more", others) : ""),
             "set notify = true on a port", first->lines.name});
    }

    warn_of_edges(policy.owners, result);
    warn_of_fabric(policy.fabric, result);

    // A port's own service that nothing selects is probably a misspelt override. Guessing the
    // intended name costs a pass over the services, so only the first few warnings include a guess.
    constexpr std::size_t most_guesses = 10;
    const ByName<Owner> services = by_name(policy.owners.services);
    const std::vector<std::string_view> names = names_of(policy.owners.services);
    for (const Port& port : policy.ports) {
        for (const PortClass& entry : port.classes) {
            if (entry.id || entry.dscp || entry.name == WEIR_DEFAULT_NAME ||
                services.contains(entry.name))
                continue;
            const std::string guess =
                result.size() < most_guesses ? did_you_mean(entry.name, names) : "";
            result.push_back(
                {fmt::format("{} is a service of port {} alone, and nothing sends traffic to it",
                             quote(entry.name), quote(port.device)),
                 guess.empty() ? "give it a dscp, or an id for tc filters" : guess, entry.line});
        }
    }
    return result;
}

} // namespace weir
