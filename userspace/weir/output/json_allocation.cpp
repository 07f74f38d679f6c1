// SPDX-License-Identifier: MIT
#include "allocation.h"
#include "json_output.h"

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
    return {
        {"link", direction / 2}, {"from", report.from(direction)}, {"to", report.to(direction)}};
}

Json flow_json(const AllocationReport& report, std::size_t index) {
    const FabricFlow& flow = report.fabric.flows[index];
    const FlowRate& given = report.allocation.flows[index];
    return {
        {"name", flow.name},
        {"service", flow.service},
        {"count", flow.count},
        {"weight", flow.weight},
        {"demand_bps", flow.demand ? Json(*flow.demand) : Json()},
        {"rate_bps", rate_json(given.rate)},
        {"total_bps", rate_json(given.rate * double(flow.count))},
        {"limit", name_of(given.limit)},
        {"at", given.limit == Limit::Demand ? Json() : direction_json(report, given.direction)}};
}

} // namespace

void print_allocation_json(const AllocationReport& report) {
    print_array(R"({"flows":)", report.fabric.flows.size(),
                std::bind_front(flow_json, std::cref(report)));
    print_array(R"(,"links":)", report.allocation.used.size(), [&](std::uint32_t direction) {
        Json json = direction_json(report, direction);
        json["capacity_bps"] = report.fabric.links[direction / 2].rate;
        json["used_bps"] = rate_json(report.allocation.used[direction]);
        json["full"] = report.is_full(direction);
        return json;
    });
    fmt::print(",\"exact\":{},\"warnings\":{}}}\n", report.allocation.exact,
               text_of(warnings_json(report.warnings)));
}

} // namespace weir::cli
