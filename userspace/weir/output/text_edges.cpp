// SPDX-License-Identifier: MIT
// Text for edges, with their devices, connections and streams.
#include "common/endpoint.h"
#include "counters.h"
#include "text_output.h"

namespace weir::cli {
namespace {

void print_device(const Device& device) {
    fmt::print("  device {}", printable(device.name));
    std::string_view line;
    for (const auto& counter : edge_counters) {
        if (counter.group != line)
            fmt::print("\n    {}:", counter.group);
        fmt::print("{} {} {}", counter.group == line ? "," : "", counter.help,
                   device.edge->stats.*counter.member);
        line = counter.group;
    }
    fmt::print("\n");
    for (const Account& account : device.edge->accounts)
        fmt::print("    TCP of {}: acknowledged {} bytes, marked {}, dropped {} packets\n",
                   tenant_text(account.tenant), account.acked_bytes, account.marked_bytes,
                   account.drops);
}

std::string millionths_text(std::uint64_t value) {
    return fmt::format("{:.5g}", static_cast<double>(value) / WEIR_FRACTION_ONE);
}

std::string place_text(const std::string& device, std::optional<std::uint16_t> vlan) {
    return printable(device) + (vlan ? fmt::format(" vlan {}", *vlan) : "");
}

Row connection_row(const Connection& each) {
    return {place_text(each.device, each.vlan),
            Endpoint{each.src, each.sport}.text(),
            Endpoint{each.dst, each.dport}.text(),
            each.tenant.empty() ? "-" : each.tenant,
            millionths_text(each.weight),
            each.window ? std::to_string(each.window) : "-",
            fmt::format("{:.3f}", static_cast<double>(each.alpha) / WEIR_FRACTION_ONE),
            each.rtt ? fmt::format("{}us", (each.rtt + 500) / 1000) : "-",
            rate_cell(each.rate),
            std::to_string(each.drops),
            fmt::format("{}{}{}", each.state, each.reason.empty() ? "" : ": ", each.reason)};
}

Row stream_row(const NamedStream& each) {
    return {place_text(each.device, each.vlan),
            each.service.empty() ? "-" : each.service,
            format_address(each.src),
            format_address(each.dst),
            rate_cell(each.offered_rate),
            rate_cell(each.delivered_rate),
            rate_cell(each.allowed_rate),
            rate_cell(each.allocated_rate),
            std::to_string(each.backlog),
            std::to_string(each.drops),
            fmt::format("{}: {}", state_of(each), reason_of(each))};
}

} // namespace

void print_edges(const State& state) {
    auto covered = covered_devices(state);
    for (const Edge& edge : state.owners.edges) {
        Fields set = all_fields(edge);
        std::erase_if(set, [](const Field& field) { return field.text.empty(); });
        std::string text = words(set);
        append_words(text, edge.throttle, Role::Throttle);
        fmt::print("{}edge {} {}\n", &edge == state.owners.edges.data() ? "" : "\n",
                   printable(edge.device), text);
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

void print_streams(const std::vector<NamedStream>& streams) {
    std::vector<Row> rows = {{"DEVICE", "SERVICE", "SOURCE", "DESTINATION", "OFFERED", "DELIVERED",
                              "ALLOWED", "ALLOCATED", "BACKLOG", "DROPS", "STATE"}};
    std::ranges::transform(streams, std::back_inserter(rows), stream_row);
    print_table(rows, "", 4);
}

} // namespace weir::cli
