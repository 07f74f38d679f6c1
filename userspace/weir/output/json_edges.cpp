// SPDX-License-Identifier: MIT
// JSON for edges, with their devices, connections and streams.
#include "counters.h"
#include "json_output.h"

namespace weir::cli {
namespace {

Json account_json(const Account& account) {
    return {{"name", or_null(account.tenant)},
            {"weight", account.weight},
            {"acked_bytes", account.acked_bytes},
            {"marked_bytes", account.marked_bytes},
            {"drops", account.drops}};
}

} // namespace

Json edges_json(const State& state, bool with_stats) {
    auto covered = covered_devices(state);
    Json list = Json::array();
    for (const Edge& edge : state.owners.edges) {
        Json& json = list.emplace_back();
        json["device"] = edge.device;
        json["service"] = or_null(edge.service);
        json["tenant"] = or_null(edge.tenant);
        add_parameters(json, schema().edge, values_of(edge));
        json["throttle"] = role_json(Role::Throttle, edge.throttle);
        if (!with_stats)
            continue;
        Json& devices = json["devices"] = Json::array();
        for (const Device* device : covered[edge.device]) {
            Json& entry = devices.emplace_back();
            entry["device"] = device->name;
            entry["stats"] = counters_json(edge_counters, device->edge->stats);
            entry["tenants"] =
                state.shares_hidden ? Json() : json_array(device->edge->accounts, account_json);
        }
    }
    return list;
}

Json connection_json(const Connection& connection) {
    Json json = Json::object();
    json.get_ref<Json::object_t&>().reserve(16);
    json["device"] = connection.device;
    json["src"] = connection.src;
    json["sport"] = connection.sport;
    json["dst"] = connection.dst;
    json["dport"] = connection.dport;
    json["vlan"] = or_null(connection.vlan);
    json["tenant"] = or_null(connection.tenant);
    json["state"] = connection.state;
    json["reason"] = or_null(connection.reason);
    json["weight"] = static_cast<double>(connection.weight) / WEIR_FRACTION_ONE;
    json["window_bytes"] = or_null(connection.window);
    json["alpha"] = static_cast<double>(connection.alpha) / WEIR_FRACTION_ONE;
    json["rtt_ns"] = or_null(connection.rtt);
    json["rate_bps"] = or_null(connection.rate);
    json["drops"] = connection.drops;
    return json;
}

Json stream_json(const NamedStream& stream) {
    Json json = Json::object();
    json.get_ref<Json::object_t&>().reserve(20);
    json["device"] = stream.device;
    json["service"] = or_null(stream.service);
    json["service_id"] = stream.service_id;
    json["src"] = format_address(stream.src);
    json["dst"] = format_address(stream.dst);
    json["vlan"] = or_null(stream.vlan);
    json["tcp"] = stream.tcp;
    json["state"] = state_of(stream);
    json["reason"] = reason_of(stream);
    json["offered_bps"] = or_null(stream.offered_rate);
    json["delivered_bps"] = or_null(stream.delivered_rate);
    json["allowed_bps"] = or_null(stream.allowed_rate);
    json["allocated_bps"] = or_null(stream.allocated_rate);
    json["backlog_bytes"] = stream.backlog;
    json["drops"] = stream.drops;
    json["offered_bytes"] = stream.offered_bytes;
    json["sent_bytes"] = stream.sent_bytes;
    json["held_ns"] = stream.held_time;
    json["age_ns"] = stream.age;
    return json;
}

} // namespace weir::cli
