// SPDX-License-Identifier: MIT
// Writes a policy as a file. This does not use toml++'s formatter, which would sort the keys and
// spread each match over many lines.
#include "libweir/internal/keys.h"
#include "libweir/internal/lists.h"

#include <weir/state.h>

#include <fmt/format.h>
#include <toml++/toml.h>

#include <sstream>

namespace weir {
namespace {

// Quotes a string, and escapes everything but printable ASCII.
std::string toml_string(const std::string& text) {
    if (is_plain(text, "_-.:/*"))
        return '"' + text + '"';
    std::ostringstream out;
    out << toml::toml_formatter(toml::value<std::string>(text), toml::format_flags::none);
    if (toml::parse("text = " + out.str())["text"] != text)
        throw Error(fmt::format("{} is not UTF-8, so a policy file cannot hold it", quote(text)),
                    "rename it");
    return out.str();
}

std::string toml_key(const std::string& name) {
    return is_plain(name, "_-") ? name : toml_string(name);
}

std::string assignment(const Field& field) {
    return fmt::format("{} = {}", field.key, field.number ? field.text : toml_string(field.text));
}

void write_fields(std::string& out, const Fields& fields) {
    for (const Field& field : fields)
        out.append(assignment(field)).append("\n");
}

void write_list(std::string& out, std::string_view key, std::span<const std::string> texts) {
    std::vector<std::string> quoted;
    std::ranges::transform(texts, std::back_inserter(quoted), toml_string);
    out += fmt::format("{} = [{}]\n", key, fmt::join(quoted, ", "));
}

void write_prefixes(std::string& out, std::string_view key, const std::vector<Prefix>& prefixes) {
    std::vector<std::string> texts;
    std::ranges::transform(prefixes, std::back_inserter(texts), format_prefix);
    write_list(out, key, texts);
}

std::string inline_table(const Fields& fields) {
    std::string text;
    for (const Field& field : fields)
        text.append(text.empty() ? "{ " : ", ").append(assignment(field));
    return text + " }";
}

void write_owner(std::string& out, const Owner& owner, OwnerKind kind) {
    out += fmt::format("\n[{}.{}]\n", name_of(kind), toml_key(owner.name));
    write_fields(out, fields(owner, kind));
    if (owner.matches.size() == 1) {
        out += fmt::format("match = [{}]\n", inline_table(fields(owner.matches[0])));
    } else if (!owner.matches.empty()) {
        out += "match = [\n";
        for (const Match& match : owner.matches)
            out += fmt::format("    {},\n", inline_table(fields(match)));
        out += "]\n";
    }
}

// Writes a role in its shortest form: true, a preset's name, or an inline table.
void write_role(std::string& out, const RoleSettings& settings, Role role) {
    if (settings.empty())
        return;
    const Fields given = fields(settings, role);
    const bool only_preset = given.size() == 1 && given[0].key == "preset";
    out += fmt::format("{} = {}\n", name_of(role),
                       given.empty() ? "true"
                       : only_preset ? toml_string(given[0].text)
                                     : inline_table(given));
}

void write_feedback(std::string& out, const Feedback& feedback) {
    out += "\n[feedback]\n";
    if (!feedback.peers.empty())
        write_prefixes(out, "peers", feedback.peers);
    if (feedback.key && feedback.key->file.empty())
        out += "# A key is set that came from no file. An apply of this policy removes it.\n";
    else if (feedback.key)
        write_fields(out, {{"key_file", feedback.key->file}});
}

void write_keys(std::string& out, const Edge& edge, const std::string&) {
    write_fields(out, fields(edge));
    write_role(out, edge.throttle, Role::Throttle);
}

void write_keys(std::string& out, const Port& port, const std::string& path) {
    write_fields(out, fields(port.settings));
    for (Role role : port_roles)
        write_role(out, port.settings.of(role), role);
    for (const PortClass& port_class : port.classes) {
        out += fmt::format("\n[{}.service.{}]\n", path, toml_key(port_class.name));
        write_fields(out, fields(port_class));
    }
}

// Writes the ports or the edges. A device that occurs more than once needs an array of tables.
void write_devices(std::string& out, std::string_view section, const auto& list) {
    std::map<std::string_view, int> uses;
    for (const auto& each : list)
        uses[each.device]++;
    for (const auto& each : list) {
        const std::string path = fmt::format("{}.{}", section, toml_key(each.device));
        out +=
            uses[each.device] > 1 ? fmt::format("\n[[{}]]\n", path) : fmt::format("\n[{}]\n", path);
        if (!each.hosts.empty())
            write_list(out, "hosts", each.hosts);
        write_keys(out, each, path);
    }
}

void write_flow(std::string& out, const FabricFlow& flow) {
    out += "\n[[flow]]\n";
    write_fields(out, {{"name", flow.name}, {"service", flow.service}});
    if (flow.path.empty())
        write_fields(out, {{"from", flow.from}, {"to", flow.to}});
    else
        write_list(out, "path", flow.path);
    if (flow.demand)
        write_fields(out, {{"demand", format_quantity(Unit::Rate, *flow.demand)}});
    if (flow.count != 1)
        out += fmt::format("count = {}\n", flow.count);
    if (flow.weight != 1)
        out += fmt::format("weight = {}\n", flow.weight);
}

void write_fabric(std::string& out, const Fabric& fabric) {
    for (const FabricLink& link : fabric.links) {
        out += "\n[[link]]\n";
        write_list(out, "between", link.between);
        write_fields(out, {{"rate", format_quantity(Unit::Rate, link.rate)}});
        if (!link.devices[0].empty() || !link.devices[1].empty())
            write_list(out, "devices", link.devices);
    }
    for (const FabricHost& host : fabric.hosts) {
        out += fmt::format("\n[host.{}]\n", toml_key(host.name));
        write_prefixes(out, "addresses", host.addresses);
        if (!host.transit)
            out += "transit = false\n";
    }
    for (const FabricFlow& flow : fabric.flows)
        write_flow(out, flow);
}

} // namespace

std::string format_policy(const Policy& policy) {
    std::string out = "version = 1\n";
    for (const Owner& service : policy.owners.services) {
        const auto excess = look_up(policy.fabric.excess_weights, service.name);
        if (service != default_service() || excess)
            write_owner(out, service, OwnerKind::Service);
        if (excess)
            out += fmt::format("excess_weight = {}\n", *excess);
    }
    for (const Owner& tenant : policy.owners.tenants)
        write_owner(out, tenant, OwnerKind::Tenant);
    write_devices(out, "port", policy.ports);
    write_devices(out, "edge", policy.owners.edges);
    if (policy.owners.feedback != Feedback{})
        write_feedback(out, policy.owners.feedback);
    write_fabric(out, policy.fabric);
    return out;
}

std::string export_state(const State& state) {
    std::string out = format_policy(policy_of(state));
    for (const Device& device : state.devices)
        for (const Qdisc& qdisc : device.qdiscs)
            if (qdisc.is_weir() && !qdisc.is_port())
                out +=
                    fmt::format("\n# {} has a weir qdisc, handle {} parent {}, that apply leaves "
                                "alone.\n",
                                printable(device.name), format_handle(qdisc.handle),
                                format_handle(qdisc.parent));
    for (const Edge& edge : state.owners.edges)
        if (!is_pattern(edge.device) && !state.find_device(edge.device))
            out += fmt::format("\n# The device of edge {} is gone, and apply needs it.\n",
                               printable(edge.device));
    return out;
}

} // namespace weir
