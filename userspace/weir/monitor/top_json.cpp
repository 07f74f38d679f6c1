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
    Json json = {{"name", usage.is_address ? Json() : Json(usage.name)},
                 {"weight", usage.weight},
                 {"rate_bps", usage.rate},
                 {"share_bps", or_null(usage.share)}};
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
    json["services"] = json_array(port.parts, service_json);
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
    json["tenants"] = json_array(edge.parts, [](const Usage& tenant) -> Json {
        return {{"name", or_null(tenant.name)},
                {"weight", tenant.weight},
                {"rate_bps", tenant.rate},
                {"marked_bps", tenant.marks},
                {"drops_per_second", tenant.drops}};
    });
    return json;
}

} // namespace

void print_activity_json(const Activity& activity) {
    print_json({{"seconds", activity.seconds},
                {"left_out", left_out_json(activity.shares_hidden)},
                {"edges", json_array(activity.edges, edge_json)},
                {"ports", json_array(activity.ports, port_json)}});
}

} // namespace weir::cli
