// SPDX-License-Identifier: MIT
// JSON for ports, with their services, shares and limiters.
#include "counters.h"
#include "json_output.h"

namespace weir::cli {
namespace {

Json share_json(const Share& share) {
    return {{"name", or_null(share.tenant)},
            {"src", or_null(share.src)},
            {"weight", share.weight},
            {"rate_bps", share.rate},
            {"fair_share_bps", share.fair_rate},
            {"bytes", share.bytes},
            {"messages", share.messages},
            {"drops", share.drops},
            {"policed", share.policed}};
}

Json class_json(const Qdisc& qdisc, const Class& entry, bool with_stats) {
    Json json;
    json["name"] = entry.name;
    json["id"] = entry.id;
    json["classid"] = format_handle(qdisc.handle | entry.id);
    add_parameters(json, schema().port_class, values_of(entry));
    json["port_only"] = !entry.shared();
    json["own"] = own_keys(entry);
    if (with_stats) {
        Json& stats = json["stats"] = counters_json(class_counters, entry.stats);
        stats["drops"] = weir_class_stats_drops(&entry.stats);
    }
    return json;
}

Json port_json(const State& state, const Device& device, const Qdisc& qdisc, bool with_stats) {
    Json json;
    json["device"] = device.name;
    json["handle"] = format_handle(qdisc.handle);
    json["parent"] = format_handle(qdisc.parent);
    add_parameters(json, schema().port, qdisc.settings.values);
    for (Role role : port_roles) {
        const std::string key(name_of(role));
        json[key] = role_json(role, qdisc.settings.of(role));
        json[key + "_in_effect"] =
            qdisc.in_effect.contains(role) ? role_json(role, qdisc.in_effect.at(role)) : Json();
    }
    if (with_stats) {
        Json& stats = json["stats"] = counters_json(port_counters, qdisc.stats);
        stats["backlog_bytes"] = qdisc.backlog_bytes;
    }
    Json& services = json["services"] = Json::array();
    for (const Class& entry : qdisc.classes) {
        Json& service = services.emplace_back(class_json(qdisc, entry, with_stats));
        if (with_stats)
            service["tenants"] = qdisc.settings.notify.empty() || state.shares_hidden
                                     ? Json()
                                     : json_array(entry.shares, share_json);
    }
    return json;
}

} // namespace

Json ports_json(const State& state, bool with_stats) {
    Json list = Json::array();
    for (const Device& device : state.devices)
        for (const Qdisc& qdisc : device.qdiscs)
            if (qdisc.is_weir())
                list.push_back(port_json(state, device, qdisc, with_stats));
    return list;
}

Json limiter_json(const Limiter& limiter) {
    Json json;
    json["device"] = limiter.device;
    json["handle"] = format_handle(limiter.handle);
    json["service"] = limiter.service;
    json["service_id"] = limiter.service_id;
    json["src"] = limiter.src;
    json["dst"] = limiter.dst;
    json["rate_bps"] = limiter.rate;
    json["target_rate_bps"] = limiter.target_rate;
    json["stage"] = limiter.stage;
    json["byte_cycles"] = limiter.byte_cycles;
    json["timer_cycles"] = limiter.timer_cycles;
    json["backlog_bytes"] = limiter.backlog;
    json["messages"] = limiter.messages;
    json["drops"] = limiter.drops;
    Json& cause = json["cause"];
    cause["port_mac"] = limiter.point_mac;
    cause["service_id"] = limiter.point_service_id;
    cause["from"] = or_null(limiter.from);
    cause["age_ns"] = limiter.age;
    return json;
}

} // namespace weir::cli
