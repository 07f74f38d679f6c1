// SPDX-License-Identifier: MIT
// What `weir top --json` prints.
#include "top.h"
#include "weir/output/json_output.h"

namespace weir::cli {
namespace {

void add_counts(Json& json, const Usage& usage) {
    json["drops_per_second"] = usage.drops;
    json["feedback_per_second"] = usage.feedback;
}

void add_queue(Json& json, const Usage& usage) {
    json["backlog_bytes"] = usage.backlog;
    json["marks_per_second"] = usage.marks;
}

Json share_json(const Usage& usage) {
    Json json;
    json["name"] = usage.is_address ? Json() : Json(usage.name);
    json["weight"] = usage.weight;
    json["rate_bps"] = usage.rate;
    json["share_bps"] = or_null(usage.share);
    add_counts(json, usage);
    return json;
}

Json service_json(const Usage& service) {
    Json json = share_json(service);
    add_queue(json, service);
    Json& tenants = json["tenants"] = Json::array();
    for (const Usage& tenant : service.parts) {
        Json& entry = tenants.emplace_back(share_json(tenant));
        entry["src"] = tenant.is_address ? Json(tenant.name) : Json();
        entry["policed"] = tenant.policed;
    }
    return json;
}

Json port_json(const PortUsage& port) {
    Json json;
    json["device"] = port.name;
    json["handle"] = format_handle(port.handle);
    json["rate_bps"] = port.rate;
    json["bandwidth_bps"] = or_null(port.share);
    add_counts(json, port);
    add_queue(json, port);
    Json& services = json["services"] = Json::array();
    for (const Usage& service : port.parts)
        services.push_back(service_json(service));
    return json;
}

Json edge_json(const EdgeUsage& edge) {
    Json json;
    json["device"] = edge.name;
    json["connections"] = edge.connections;
    json["streams"] = edge.streams;
    json["rate_bps"] = edge.has_rate ? Json(edge.rate) : Json();
    json["marked_bps"] = edge.marks;
    add_counts(json, edge);
    Json& tenants = json["tenants"] = Json::array();
    for (const Usage& tenant : edge.parts) {
        Json& entry = tenants.emplace_back();
        entry["name"] = or_null(tenant.name);
        entry["weight"] = tenant.weight;
        entry["rate_bps"] = tenant.rate;
        entry["marked_bps"] = tenant.marks;
        entry["drops_per_second"] = tenant.drops;
    }
    return json;
}

} // namespace

void print_activity_json(const Activity& activity) {
    Json json;
    json["seconds"] = activity.seconds;
    json["left_out"] = left_out_json(activity.shares_hidden);
    json["edges"] = Json::array();
    json["ports"] = Json::array();
    for (const EdgeUsage& edge : activity.edges)
        json["edges"].push_back(edge_json(edge));
    for (const PortUsage& port : activity.ports)
        json["ports"].push_back(port_json(port));
    print_json(json);
}

} // namespace weir::cli
