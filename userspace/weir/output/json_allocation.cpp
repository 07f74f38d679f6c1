// SPDX-License-Identifier: MIT
#include "allocation.h"
#include "json_output.h"

#include <fmt/core.h>

#include <cmath>

namespace weir::cli {
namespace {

// Rounds away the floating-point noise in the last digits, and returns an integer if the result is
// whole.
Json rate_json(double rate) {
    const double rounded = std::stod(fmt::format("{:.12e}", rate));
    return rounded == std::floor(rounded) ? Json(std::uint64_t(rounded)) : Json(rounded);
}

Json direction_json(const AllocationReport& report, std::uint32_t direction) {
    Json json;
    json["link"] = direction / 2;
    json["from"] = report.from(direction);
    json["to"] = report.to(direction);
    return json;
}

Json flow_json(const AllocationReport& report, std::size_t index) {
    const FabricFlow& flow = report.fabric.flows[index];
    const FlowRate& given = report.allocation.flows[index];
    Json json;
    json["name"] = flow.name;
    json["service"] = flow.service;
    json["count"] = flow.count;
    json["weight"] = flow.weight;
    json["demand_bps"] = flow.demand ? Json(*flow.demand) : Json();
    json["rate_bps"] = rate_json(given.rate);
    json["total_bps"] = rate_json(given.rate * double(flow.count));
    json["limit"] = name_of(given.limit);
    json["at"] = given.limit == Limit::Demand ? Json() : direction_json(report, given.direction);
    return json;
}

} // namespace

// The entries are printed one at a time, because there may be very many.
void print_allocation_json(const AllocationReport& report) {
    fmt::print(R"({{"flows":[)");
    for (std::size_t i = 0; i < report.fabric.flows.size(); i++)
        fmt::print("{}{}", i ? "," : "", text_of(flow_json(report, i)));
    fmt::print(R"(],"links":[)");
    for (std::uint32_t direction = 0; direction < report.allocation.used.size(); direction++) {
        Json json = direction_json(report, direction);
        json["capacity_bps"] = report.fabric.links[direction / 2].rate;
        json["used_bps"] = rate_json(report.allocation.used[direction]);
        json["full"] = report.is_full(direction);
        fmt::print("{}{}", direction ? "," : "", text_of(json));
    }
    fmt::print("],\"exact\":{},\"warnings\":{}}}\n", report.allocation.exact,
               text_of(warnings_json(report.warnings)));
}

} // namespace weir::cli
