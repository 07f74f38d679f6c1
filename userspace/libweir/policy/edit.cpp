// SPDX-License-Identifier: MIT
#include "libweir/internal/keys.h"
#include "libweir/internal/schema.h"

#include <weir/edit.h>

#include <functional>

namespace weir {
namespace {

using Setter = std::function<void(const std::string& key, const std::string& text)>;

// Reads KEY VALUE pairs, and refuses a key that is given twice.
class PairReader {
public:
    void note(std::string_view key) {
        if (!seen_.insert(key).second)
            throw BadInput(fmt::format("{} is given twice", quote(key)), "give it once");
    }

    void take(Words& words, const Setter& set) {
        const std::string& key = words[0];
        note(key);
        try {
            set(key, words.size() > 1 ? words[1] : "");
        } catch (const BadInput& error) {
            if (words.size() == 1 && error.cause.starts_with(key + ": "))
                throw BadInput(fmt::format("{} needs a value", quote(key)), error.fix);
            throw;
        }
        words = words.subspan(2);
    }

private:
    std::set<std::string_view> seen_;
};

// Reads one match entry. It ends at the next "match", or at a key that only a service or a tenant
// has.
Match take_match(Words& words) {
    auto ends = [](std::string_view word) {
        return word == "match" || word == "id" ||
               (schema().service.has(word) && !std::ranges::count(match_keys(), word));
    };
    Match match;
    PairReader pairs;
    while (!words.empty() && !ends(words[0]))
        pairs.take(words, [&](auto& key, auto&& text) { set_key(match, key, text); });
    validate(match);
    return match;
}

void set_keys(Owner& owner, OwnerKind kind, Words words) {
    PairReader pairs;
    bool replaced = false;
    while (!words.empty()) {
        if (words[0] != "match") {
            pairs.take(words, [&](auto& key, auto&& text) { set_key(owner, kind, key, text); });
            continue;
        }
        if (!replaced)
            owner.matches.clear();
        replaced = true;
        words = words.subspan(1);
        if (!words.empty() && words[0] == "none")
            words = words.subspan(1);
        else
            owner.matches.push_back(take_match(words));
    }
}

using Roles = std::map<Role, RoleSettings*>;

// Returns the role that the word turns on, as "notify" does, or off, as "nonotify" does.
std::optional<Role> role_in(std::string_view word, const Roles& roles) {
    for (const auto& [role, settings] : roles)
        if (word == name_of(role) || word == fmt::format("no{}", name_of(role)))
            return role;
    return {};
}

// Reads a role's name and parameters. They end at the next role or key of the port or edge.
void take_role(RoleSettings& settings, Role role, Words& words, const Roles& roles,
               const std::vector<std::string_view>& keys) {
    auto more = [&] {
        return !words.empty() && !role_in(words[0], roles) && !std::ranges::count(keys, words[0]);
    };
    const bool on = words[0] == name_of(role);
    words = words.subspan(1);
    set_role(settings, role, on ? "on" : "off");
    if (on && more() && try_set_role(settings, role, words[0]))
        words = words.subspan(1);
    if (settings.empty() && more())
        throw BadInput(fmt::format("{} follows a {} that is off", quote(words[0]), name_of(role)),
                       "a role that is off has no parameters");

    PairReader pairs;
    while (more()) {
        const RoleParameter& row = role_parameter(role, words[0]);
        const bool valued = words.size() > 1 && (switch_of(words[1]) || fold(words[1]) == "auto");
        if (row.kind == RoleParameter::Switch && !valued) {
            pairs.note(row.key);
            set_key(settings, role, row.key, "on");
            words = words.subspan(1);
            continue;
        }
        pairs.take(words, [&](auto& key, auto&& text) {
            if (fold(text) == "auto")
                unset_key(settings, row);
            else
                set_key(settings, role, key, text);
        });
    }
}

// Reads the words of an object that has these roles and, beside them, these keys.
void set_keys(auto& object, Words words, const Roles& roles,
              const std::vector<std::string_view>& keys) {
    PairReader pairs;
    while (!words.empty()) {
        if (const auto role = role_in(words[0], roles)) {
            pairs.note(name_of(*role));
            take_role(*roles.at(*role), *role, words, roles, keys);
        } else {
            pairs.take(words, [&](auto& key, auto&& text) { set_key(object, key, text); });
        }
    }
}

void set_keys(PortSettings& settings, Words words) {
    set_keys(settings, words, {{Role::Notify, &settings.notify}, {Role::React, &settings.react}},
             port_parameter_keys());
}

Error already_exists(std::string_view kind, const std::string& name) {
    return Error(fmt::format("{} {} already exists", kind, quote(name)),
                 fmt::format("use `weir {} change`", kind));
}

void check_word_count(Verb verb, Words words) {
    if (verb == Verb::Delete)
        refuse_extra_words(words, 0, "del takes only a name");
    if (verb == Verb::Change && words.empty())
        throw BadInput("change needs a key and a value", "--help lists the keys");
}

void edit_class(Policy& policy, Port& port, Verb verb, Words words) {
    if (words.empty())
        throw BadInput("\"service\" needs a name", "write service NAME, then its keys");
    const std::string& name = words[0];
    words = words.subspan(1);
    check_word_count(verb, words);

    auto entry = std::ranges::find(port.classes, name, &PortClass::name);
    const bool exists = entry != port.classes.end();
    if (verb == Verb::Add && exists)
        throw Error(fmt::format("port {} already has settings for service {}", quote(port.device),
                                quote(name)),
                    "use `weir port change`");
    if (verb == Verb::Delete) {
        if (!exists)
            throw Error(fmt::format("port {} has no settings of its own for service {}",
                                    quote(port.device), quote(name)),
                        "`weir port show` lists them");
        port.classes.erase(entry);
        return;
    }
    if (!exists) {
        if (verb == Verb::Change)
            find_owner(policy.owners, OwnerKind::Service, name);
        entry = port.classes.insert(entry, PortClass{.name = name});
    }
    set_keys(*entry, words, {}, {});
}

void set_keys(Edge& edge, const Owners& owners, Words words) {
    set_keys(edge, words, {{Role::Throttle, &edge.throttle}}, edge_keys());
    if (edge.service == "none" && !std::ranges::count(owners.services, "none", &Owner::name))
        edge.service.clear();
    if (edge.tenant == "none" && !std::ranges::count(owners.tenants, "none", &Owner::name))
        edge.tenant.clear();
}

// Returns the name that the policy in effect uses for this edge, resolving a device's altname.
std::string edge_name(const State& state, const std::string& name) {
    const Device* device = state.find_device(name);
    return device && !std::ranges::count(state.owners.edges, name, &Edge::device)
               ? escape_pattern(device->name)
               : name;
}

} // namespace

const Owner& find_owner(const Owners& owners, OwnerKind kind, std::string_view name) {
    const std::vector<Owner>& list = owners.of(kind);
    if (const auto owner = std::ranges::find(list, name, &Owner::name); owner != list.end())
        return *owner;
    throw Error(
        fmt::format("there is no {} {}", name_of(kind), quote(name)),
        guess_or(name, names_of(list), fmt::format("`weir {} show` lists them", name_of(kind))));
}

void edit_owner(Policy& policy, OwnerKind kind, Verb verb, const std::string& name, Words words) {
    check_word_count(verb, words);
    const bool service = kind == OwnerKind::Service;
    std::vector<Owner>& owners = policy.owners.of(kind);

    if (verb == Verb::Add) {
        Owner owner{.name = name};
        set_keys(owner, kind, words);
        if (std::ranges::count(owners, name, &Owner::name))
            throw already_exists(name_of(kind), name);
        // If a port has its own service of this name, the new service takes its id. The port's
        // settings then become overrides, and the class keeps its queue.
        for (const Port& port : policy.ports)
            for (const PortClass& entry : port.classes)
                if (service && !owner.id && entry.name == name)
                    owner.id = entry.id;
        owners.push_back(std::move(owner));
        return;
    }

    const auto owner = owners.begin() + (&find_owner(policy.owners, kind, name) - owners.data());
    if (verb == Verb::Change) {
        set_keys(*owner, kind, words);
        return;
    }
    if (service && name == WEIR_DEFAULT_NAME)
        throw Error("the service \"default\" always exists", "use `weir service change`");
    for (const Edge& edge : policy.owners.edges)
        if ((service ? edge.service : edge.tenant) == name)
            throw Error(
                fmt::format("edge {} names {} {}", quote(edge.device), name_of(kind), quote(name)),
                fmt::format("delete that edge first, or change it to `{} none`", name_of(kind)));
    owners.erase(owner);
    if (service)
        for (Port& port : policy.ports)
            std::erase_if(port.classes, [&](const PortClass& entry) { return entry.name == name; });
}

void edit_port(Policy& policy, Verb verb, const std::string& device, Words words) {
    const bool of_class = !words.empty() && words[0] == "service";
    const std::string key = escape_pattern(device);
    const auto port = std::ranges::find(policy.ports, key, &Port::device);

    if (verb == Verb::Add && !of_class) {
        Port added{.device = key};
        set_keys(added.settings, words);
        if (port != policy.ports.end())
            throw already_exists("port", device);
        policy.ports.push_back(std::move(added));
        return;
    }
    if (port == policy.ports.end())
        throw Error(fmt::format("device {} has no weir qdisc as its root", quote(device)),
                    "`weir port add` gives it one");
    if (of_class) {
        edit_class(policy, *port, verb, words.subspan(1));
        return;
    }
    check_word_count(verb, words);
    if (verb == Verb::Delete)
        policy.ports.erase(port);
    else
        set_keys(port->settings, words);
}

const Edge& find_edge(const State& state, const std::string& name) {
    const auto& edges = state.owners.edges;
    const auto edge = std::ranges::find(edges, edge_name(state, name), &Edge::device);
    if (edge == edges.end())
        throw Error(fmt::format("there is no edge {}", quote(name)),
                    "`weir edge show` lists them, each under its name or pattern");
    return *edge;
}

void edit_edge(Policy& policy, const State& state, Verb verb, const std::string& name,
               Words words) {
    check_word_count(verb, words);
    std::vector<Edge>& edges = policy.owners.edges;
    if (verb == Verb::Add) {
        Edge added{.device = edge_name(state, name)};
        set_keys(added, policy.owners, words);
        if (std::ranges::count(edges, added.device, &Edge::device))
            throw already_exists("edge", name);
        if (!is_pattern(name))
            state.device(name); // throws unless the device exists
        edges.push_back(std::move(added));
        return;
    }
    const auto edge = std::ranges::find(edges, find_edge(state, name).device, &Edge::device);
    if (verb == Verb::Delete)
        edges.erase(edge);
    else
        set_keys(*edge, policy.owners, words);
}

} // namespace weir
