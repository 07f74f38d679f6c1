// SPDX-License-Identifier: MIT
// Edges, with their devices and connections.
#include "edge_counters.h"
#include "text_output.h"

#include <fmt/core.h>

namespace weir::cli {
namespace {

void print_device(const Device& device) {
    fmt::print("  device {}", printable(device.name));
    std::string_view line;
    for (const EdgeCounter& counter : edge_counters) {
        if (counter.line != line)
            fmt::print("\n    {}:", counter.line);
        fmt::print("{} {} {}", counter.line == line ? "," : "", counter.label,
                   device.edge->stats.*counter.member);
        line = counter.line;
    }
    fmt::print("\n");
}

std::string end_text(const std::string& address, std::uint16_t port) {
    return address.find(':') == std::string::npos ? fmt::format("{}:{}", address, port)
                                                  : fmt::format("[{}]:{}", address, port);
}

std::string millionths_text(std::uint64_t value) {
    return fmt::format("{:.5g}", static_cast<double>(value) / WEIR_FRACTION_ONE);
}

Row connection_row(const Connection& each) {
    return {printable(each.device) + (each.vlan ? fmt::format(" vlan {}", *each.vlan) : ""),
            end_text(each.src, each.sport),
            end_text(each.dst, each.dport),
            each.tenant.empty() ? "-" : each.tenant,
            millionths_text(each.weight),
            each.window ? std::to_string(each.window) : "-",
            fmt::format("{:.3f}", static_cast<double>(each.alpha) / WEIR_FRACTION_ONE),
            each.rtt ? fmt::format("{}us", (each.rtt + 500) / 1000) : "-",
            each.rate ? rate_text(*each.rate) : "-",
            std::to_string(each.drops),
            fmt::format("{}{}{}", each.state, each.reason.empty() ? "" : ": ", each.reason)};
}

} // namespace

void print_edges(const State& state) {
    auto covered = covered_devices(state);
    for (const Edge& edge : state.owners.edges) {
        Fields set = all_fields(edge);
        std::erase_if(set, [](const Field& field) { return field.text.empty(); });
        fmt::print("{}edge {} {}\n", &edge == state.owners.edges.data() ? "" : "\n",
                   printable(edge.device), words(set));
        if (!covered.contains(edge.device))
            fmt::print("  covers no device now\n");
        for (const Device* device : covered[edge.device])
            print_device(*device);
    }
}

void print_connections(const std::vector<Connection>& connections) {
    std::vector<Row> rows = {{"DEVICE", "SOURCE", "DESTINATION", "TENANT", "WEIGHT", "WINDOW",
                              "ALPHA", "RTT", "RATE", "DROPS", "STATE"}};
    rows.reserve(connections.size() + 1);
    for (const Connection& connection : connections)
        rows.push_back(connection_row(connection));
    print_table(rows, "", 4);
}

} // namespace weir::cli
