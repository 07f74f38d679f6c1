// SPDX-License-Identifier: MIT
// Reads a Policy from TOML. Every value goes through the same setters as on the command line.
#include "libweir/internal/keys.h"
#include "libweir/internal/schema.h"
#include "toml_reader.h"

#include <weir/policy.h>
#include <weir/text.h>

namespace weir {
namespace {

Match read_match(const toml::node& node) {
    Match match;
    const toml::table& table = table_at(node, "match", "match = [{ proto = \"tcp\", dport = 80 }]");
    for_each_key(table, [&](std::string_view key, const toml::node& value, Line) {
        if (value.is_array())
            throw BadInput(fmt::format("{} takes one value, not a list", quote(key)),
                           "write one entry for each, as in [{ dport = 80 }, { dport = 443 }]");
        set_key(match, key, scalar_text(value));
    });
    at_line(line_of(node), [&] { validate(match); });
    return match;
}

Owner read_owner(OwnerKind kind, std::string_view name, const toml::node& node, Line line,
                 Fabric& fabric) {
    Owner owner{.name = std::string(name)};
    owner.lines.name = line;
    const toml::table& table =
        table_at(node, name, fmt::format("[{}.NAME], and its keys below it", name_of(kind)));
    for_each_key(table, [&](std::string_view key, const toml::node& value, Line key_line) {
        if (key == "match") {
            for (const toml::node* entry : list_at(value)) {
                owner.matches.push_back(read_match(*entry));
                owner.lines.matches.push_back(line_of(*entry));
            }
            return;
        }
        if (key == "excess_weight" && kind == OwnerKind::Service) {
            fabric.excess_weights[owner.name] = read_excess_weight(value);
            return;
        }
        with_dots_hint(name_of(kind), name, key, value, [&] {
            try {
                set_key(owner, kind, key, scalar_text(value));
            } catch (BadInput& error) {
                if (std::ranges::count(match_keys(), key) && error.cause.starts_with("unknown key"))
                    error.fix =
                        fmt::format("it belongs in an entry: match = [{{ {} = ... }}]", key);
                throw;
            }
        });
        if (key == "id")
            owner.lines.id = key_line;
        else if (key == "dscp")
            owner.lines.dscp = key_line;
    });
    return owner;
}

std::vector<std::string> read_hosts(const toml::node& node) {
    std::vector<std::string> hosts;
    for (const toml::node* host : list_at(node)) {
        if (!host->is_string() || host->as_string()->get().empty())
            throw BadInput("hosts: each must be a name or a pattern", R"(write hosts = ["tor-*"])");
        hosts.push_back(host->as_string()->get());
    }
    if (hosts.empty())
        throw BadInput("hosts: the list is empty", "leave hosts out to mean every host");
    return hosts;
}

// Passes each key of the table to the set_key() for this object.
void set_keys(const toml::table& table, auto&... object) {
    for_each_key(table, [&](std::string_view key, const toml::node& value, Line) {
        set_key(object..., key, scalar_text(value));
    });
}

std::vector<PortClass> read_classes(const toml::node& node) {
    constexpr std::string_view form = "[port.DEV.service.NAME], and its keys below it";
    std::vector<PortClass> classes;
    for_each_key(table_at(node, "service", form),
                 [&](std::string_view name, const toml::node& body, Line line) {
                     classes.push_back({.name = std::string(name), .line = line});
                     set_keys(table_at(body, name, form), classes.back());
                 });
    return classes;
}

RoleSettings read_role(Role role, const toml::table& table) {
    RoleSettings settings;
    set_role(settings, role, "true");
    set_keys(table, settings, role);
    return settings;
}

Port read_port(std::string_view device, const toml::node& node) {
    static const auto keys = schema().port.keys_and({"notify", "react", "hosts", "service"});
    Port port{.device = std::string(device), .line = line_of(node)};
    const toml::table& table = table_at(node, device, "[port.DEV], and its keys below it");
    for_each_key(table, [&](std::string_view key, const toml::node& value, Line) {
        if (key == "hosts") {
            port.hosts = read_hosts(value);
        } else if (key == "service") {
            port.classes = read_classes(value);
        } else if (const auto role = role_named(key); role && value.is_table()) {
            port.settings.of(*role) = read_role(*role, *value.as_table());
            if (const toml::node* given = value.as_table()->get("set_point"))
                port.set_point_line = line_of(*given);
            if (const toml::node* given = value.as_table()->get("min_rate"))
                port.min_rate_line = line_of(*given);
        } else {
            with_dots_hint("port", device, key, value, [&] {
                require_key(key, keys, "a port");
                set_key(port.settings, key, scalar_text(value));
            });
        }
    });
    return port;
}

Edge read_edge(std::string_view device, const toml::node& node) {
    static const auto keys = schema().edge.keys_and({"service", "tenant", "throttle", "hosts"});
    Edge edge{.device = std::string(device), .line = line_of(node)};
    const toml::table& table = table_at(node, device, "[edge.DEV], and its keys below it");
    for_each_key(table, [&](std::string_view key, const toml::node& value, Line line) {
        if (key == "throttle" && value.is_table()) {
            edge.throttle = read_role(Role::Throttle, *value.as_table());
            return;
        }
        with_dots_hint("edge", device, key, value, [&] {
            require_key(key, keys, "an edge");
            if (key == "hosts")
                edge.hosts = read_hosts(value);
            else
                set_key(edge, key, scalar_text(value));
        });
        if (key == "service" || key == "tenant")
            (key == "service" ? edge.service_line : edge.tenant_line) = line;
    });
    return edge;
}

// Reads [KEY.DEV] tables, and arrays of [[KEY.DEV]] tables.
template <class T>
void read_devices(std::vector<T>& list, std::string_view key, const toml::node& node,
                  T (*read)(std::string_view, const toml::node&)) {
    for_each_key(table_at(node, key, fmt::format("[{}.DEV]", key)),
                 [&](std::string_view device, const toml::node& bodies, Line) {
                     if (!bodies.is_array_of_tables())
                         return list.push_back(read(device, bodies));
                     for (const toml::node* body : list_at(bodies))
                         list.push_back(read(device, *body));
                 });
}

std::vector<Prefix> read_peers(const toml::node& node) {
    std::vector<Prefix> peers = naming_key("peers", [&] { return read_prefixes(node); });
    if (peers.empty())
        throw BadInput("peers: the list is empty", "leave peers out to believe every source");
    if (peers.size() > WEIR_PEERS_MAX)
        throw BadInput("too many peers", fmt::format("the most is {}", WEIR_PEERS_MAX));
    return peers;
}

Feedback read_feedback(const toml::node& node) {
    Feedback feedback;
    for_each_key(table_at(node, "feedback", "[feedback], and its keys below it"),
                 [&](std::string_view key, const toml::node& value, Line line) {
                     require_key(key, {"peers", "key_file"}, "feedback");
                     if (key == "peers")
                         feedback.peers = read_peers(value);
                     else
                         feedback.key = key_at(scalar_text(value), line);
                 });
    return feedback;
}

void read_section(Policy& policy, std::string_view key, const toml::node& node) {
    if (key == "version") {
        if (scalar_text(node) != "1")
            throw BadInput(fmt::format("version {} is unknown", quote(scalar_text(node))),
                           "this release reads version = 1");
    } else if (key == "service" || key == "tenant") {
        const OwnerKind kind = key == "service" ? OwnerKind::Service : OwnerKind::Tenant;
        for_each_key(table_at(node, key, fmt::format("[{}.NAME]", key)),
                     [&](std::string_view name, const toml::node& body, Line line) {
                         policy.owners.of(kind).push_back(
                             read_owner(kind, name, body, line, policy.fabric));
                     });
    } else if (key == "port") {
        read_devices(policy.ports, key, node, read_port);
    } else if (key == "edge") {
        read_devices(policy.owners.edges, key, node, read_edge);
    } else if (key == "feedback") {
        policy.owners.feedback = read_feedback(node);
    } else if (key == "link" || key == "flow" || key == "host") {
        read_fabric(policy.fabric, key, node);
    } else {
        throw BadInput(fmt::format("unknown key {}", quote(key)),
                       suggest(key, {"service", "tenant", "port", "edge", "feedback", "link",
                                     "flow", "host", "version"}));
    }
}

BadInput syntax_error(const toml::parse_error& error) {
    const std::string_view description = error.description();
    auto says = [&](std::string_view part) { return description.find(part) != std::string::npos; };
    std::string fix = "text, rates, sizes and addresses need double quotes, as in ceil = \"2gbit\"";
    if (says("redefine"))
        fix = "give each name and each key once";
    else if (says("utf-8"))
        fix = "save the file as UTF-8";
    else if (says("table header"))
        fix = "write headers like [service.web], with quotes around a pattern: [port.\"eth*\"]";
    else if (says("root table") || says("expected '='"))
        fix = "each line is a [header], a key = value, or a # comment";
    else if (says("inline table"))
        fix += ", and each { ... } stays on one line";
    std::string cause = printable(description);
    if (cause.size() != description.size())
        cause = cause.substr(1, cause.size() - 2);
    return BadInput("bad TOML: " + cause, fix, line_of(error));
}

} // namespace

Policy parse_policy(std::string_view bytes) {
    toml::table root;
    try {
        root = toml::parse(decode_text(bytes));
    } catch (const toml::parse_error& error) {
        throw syntax_error(error);
    }
    Policy policy;
    for_each_key(root, [&](std::string_view key, const toml::node& node, Line) {
        read_section(policy, key, node);
    });
    validate(policy);
    return policy;
}

} // namespace weir
