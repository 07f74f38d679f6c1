// SPDX-License-Identifier: MIT
#include "json_output.h"
#include "libweir/internal/match_keys.h"

#include <fmt/core.h>

namespace weir::cli {
namespace {

// Prints the entries one at a time, because a JSON tree of the whole list would take ten times the
// list's memory.
template <class T>
void print_member(std::string_view key, const std::vector<T>& list, Json (*json_of)(const T&)) {
    fmt::print(R"(,"{}":[)", key);
    for (const T& each : list)
        fmt::print("{}{}", &each == list.data() ? "" : ",", text_of(json_of(each)));
    fmt::print("]");
}

Json match_json(const Match& match) {
    Json json;
    for_each_match_key(match, [&]<class T>(const MatchKey& key, const std::optional<T>& value) {
        if (!value)
            return;
        Json& entry = json[std::string(key.name)];
        if constexpr (std::is_same_v<T, Prefix>)
            entry = format_prefix(*value);
        else if constexpr (std::is_same_v<T, MacAddress>)
            entry = format_mac(*value);
        else if constexpr (std::is_same_v<T, PortRange>)
            entry = {{"first", value->first}, {"last", value->last}};
        else
            entry = *value;
    });
    json["priority"] = match.priority;
    return json;
}

Json owners_json(OwnerKind kind, std::span<const Owner> owners) {
    Json list = Json::array();
    for (const Owner& owner : owners) {
        Json& json = list.emplace_back();
        json["name"] = owner.name;
        json["id"] = owner.id;
        add_parameters(json, kind == OwnerKind::Service ? schema().service : schema().tenant,
                       values_of(owner));
        Json& matches = json["match"] = Json::array();
        for (const Match& match : owner.matches)
            matches.push_back(match_json(match));
    }
    return list;
}

Json feedback_json(const Feedback& feedback) {
    Json json;
    Json& peers = json["peers"] = Json::array();
    for (const Prefix& peer : feedback.peers)
        peers.push_back(format_prefix(peer));
    json["key_file"] = feedback.key ? or_null(feedback.key->file) : Json();
    json["signed"] = feedback.key.has_value();
    return json;
}

Json state_json(const State& state, bool with_stats) {
    Json json;
    json["loaded"] = state.loaded;
    json.get_ref<Json::object_t&>().reserve(8); // growing the object would copy all its members
    json["services"] = owners_json(OwnerKind::Service, state.owners.services);
    json["tenants"] = owners_json(OwnerKind::Tenant, state.owners.tenants);
    json["ports"] = ports_json(state, with_stats);
    json["edges"] = edges_json(state, with_stats);
    json["feedback"] = feedback_json(state.owners.feedback);
    if (with_stats)
        json["left_out"] = left_out_json(state.shares_hidden);
    return json;
}

class JsonOutput : public Output {
public:
    void state(const State& state) override { print_json(state_json(state, true)); }

    void ports(const State& state) override {
        Json json;
        json["ports"] = ports_json(state, true);
        json["left_out"] = left_out_json(state.shares_hidden);
        print_json(json);
    }

    void edges(const State& state) override {
        Json json;
        json["edges"] = edges_json(state, true);
        json["left_out"] = left_out_json(state.shares_hidden);
        print_json(json);
    }

    void flows(const std::vector<Limiter>& limiters, const std::vector<Connection>& connections,
               const std::vector<NamedStream>& streams) override {
        fmt::print(R"({{"limiters":{})", text_of(limiters_json(limiters)));
        print_member("connections", connections, connection_json);
        print_member("streams", streams, stream_json);
        fmt::print("}}\n");
    }

    void owners(OwnerKind kind, std::span<const Owner> owners) override {
        Json json;
        json[kind == OwnerKind::Service ? "services" : "tenants"] = owners_json(kind, owners);
        print_json(json);
    }

    void exported(const State& state) override {
        Json json = state_json(state, false);
        json["policy"] = export_state(state);
        print_json(json);
    }

    void checked(const Policy& policy, const std::vector<Diagnostic>& warnings) override {
        Json json;
        json["valid"] = true;
        json["service_count"] = policy.owners.services.size();
        json["tenant_count"] = policy.owners.tenants.size();
        json["port_count"] = policy.ports.size();
        json["edge_count"] = policy.owners.edges.size();
        json["link_count"] = policy.fabric.links.size();
        json["flow_count"] = policy.fabric.flows.size();
        json["warnings"] = warnings_json(warnings);
        print_json(json);
    }

    void changed(const Plan& plan, bool dry_run, const std::vector<Diagnostic>& warnings) override {
        Json json;
        json["changed"] = !plan.steps.empty() && !dry_run;
        json["dry_run"] = dry_run;
        json["warnings"] = warnings_json(warnings);
        Json& changes = json["changes"] = Json::array();
        for (const Change& change : plan.changes) {
            Json& entry = changes.emplace_back();
            entry["action"] = name_of(change.action);
            entry["kind"] = change.kind;
            entry["name"] = change.name;
            entry["service"] = or_null(change.service);
            entry["before"] = or_null(change.before);
            entry["after"] = or_null(change.after);
        }
        print_json(json);
    }
};

} // namespace

Json left_out_json(bool shares_hidden) {
    return shares_hidden ? Json::array({shares_left_out}) : Json::array();
}

std::unique_ptr<Output> json_output() {
    return std::make_unique<JsonOutput>();
}

} // namespace weir::cli
