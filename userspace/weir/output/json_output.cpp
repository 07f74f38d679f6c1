// SPDX-License-Identifier: MIT
#include "json_output.h"
#include "libweir/internal/match_keys.h"

namespace weir::cli {
namespace {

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
    return json_array(owners, [&](const Owner& owner) {
        Json json = {{"name", owner.name}, {"id", owner.id}};
        add_parameters(json, kind == OwnerKind::Service ? schema().service : schema().tenant,
                       values_of(owner));
        json["match"] = json_array(owner.matches, match_json);
        return json;
    });
}

Json feedback_json(const Feedback& feedback) {
    return {{"peers", json_array(feedback.peers, format_prefix)},
            {"key_file", feedback.key ? or_null(feedback.key->file) : Json()},
            {"signed", feedback.key.has_value()}};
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

Json change_json(const Change& change) {
    return {{"action", name_of(change.action)},
            {"kind", change.kind},
            {"name", change.name},
            {"service", or_null(change.service)},
            {"before", or_null(change.before)},
            {"after", or_null(change.after)}};
}

void print_part(const char* key, Json part, const State& state) {
    print_json({{key, std::move(part)}, {"left_out", left_out_json(state.shares_hidden)}});
}

class JsonOutput : public Output {
public:
    void state(const State& state) override { print_json(state_json(state, true)); }

    void ports(const State& state) override { print_part("ports", ports_json(state, true), state); }
    void edges(const State& state) override { print_part("edges", edges_json(state, true), state); }

    void flows(const std::vector<Limiter>& limiters, const std::vector<Connection>& connections,
               const std::vector<NamedStream>& streams) override {
        print_array(R"({"limiters":)", limiters.size(),
                    [&](auto i) { return limiter_json(limiters[i]); });
        print_array(R"(,"connections":)", connections.size(),
                    [&](auto i) { return connection_json(connections[i]); });
        print_array(R"(,"streams":)", streams.size(),
                    [&](auto i) { return stream_json(streams[i]); });
        fmt::print("}}\n");
    }

    void owners(OwnerKind kind, std::span<const Owner> owners) override {
        print_json({{fmt::format("{}s", name_of(kind)), owners_json(kind, owners)}});
    }

    void exported(const State& state) override {
        Json json = state_json(state, false);
        json["policy"] = export_state(state);
        print_json(json);
    }

    void checked(const Policy& policy, const std::vector<Diagnostic>& warnings) override {
        print_json({{"valid", true},
                    {"service_count", policy.owners.services.size()},
                    {"tenant_count", policy.owners.tenants.size()},
                    {"port_count", policy.ports.size()},
                    {"edge_count", policy.owners.edges.size()},
                    {"link_count", policy.fabric.links.size()},
                    {"flow_count", policy.fabric.flows.size()},
                    {"warnings", warnings_json(warnings)}});
    }

    void changed(const Plan& plan, bool dry_run, const std::vector<Diagnostic>& warnings) override {
        print_json({{"changed", !plan.steps.empty() && !dry_run},
                    {"dry_run", dry_run},
                    {"warnings", warnings_json(warnings)},
                    {"changes", json_array(plan.changes, change_json)}});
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
