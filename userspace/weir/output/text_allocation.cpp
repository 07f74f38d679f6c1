// SPDX-License-Identifier: MIT
// Prints an allocation as two tables, or as a graph for Graphviz.
#include "allocation.h"
#include "text_output.h"

#include <cmath>

namespace weir::cli {
namespace {

// Small rates keep their decimals, because one of very many flows may get less than 1 bit/s.
std::string share_text(double rate) {
    return rate > 0 && rate < 100 ? fmt::format("{:.3g}bit", rate)
                                  : rate_text(std::uint64_t(std::llround(rate)));
}

std::string direction_text(const AllocationReport& report, std::uint32_t direction) {
    const std::string& device = report.fabric.links[direction / 2].devices[direction % 2];
    return fmt::format("{} -> {}{}", printable(report.from(direction)),
                       printable(report.to(direction)),
                       device.empty() ? "" : fmt::format(" ({})", printable(device)));
}

std::string limit_text(const AllocationReport& report, const FlowRate& given) {
    if (given.limit == Limit::Demand)
        return std::string(name_of(given.limit));
    return fmt::format("{}{} {}", name_of(given.limit), given.limit == Limit::Link ? "" : " on",
                       direction_text(report, given.direction));
}

// Escapes text for a quoted label, in which Graphviz interprets backslashes and HTML entities.
std::string dot_text(std::string_view text) {
    std::string escaped;
    for (char c : text)
        escaped += c == '&'                ? "&amp;"
                   : c == '"' || c == '\\' ? std::string{'\\', c}
                                           : std::string{c};
    return escaped;
}

} // namespace

void print_allocation(const AllocationReport& report) {
    print_warnings(report.warnings);
    std::vector<Row> rows = {{"FLOW", "SERVICE", "COUNT", "DEMAND", "RATE", "TOTAL", "LIMIT"}};
    for (std::size_t i = 0; i < report.fabric.flows.size(); i++) {
        const FabricFlow& flow = report.fabric.flows[i];
        const FlowRate& given = report.allocation.flows[i];
        rows.push_back({printable(flow.name), flow.service, std::to_string(flow.count),
                        flow.demand ? format_quantity(Unit::Rate, *flow.demand) : "-",
                        share_text(given.rate), share_text(given.rate * double(flow.count)),
                        limit_text(report, given)});
    }
    print_table(rows, "", 2);

    rows = {{"LINK", "CAPACITY", "USED", "USE", ""}};
    for (std::uint32_t direction = 0; direction < report.allocation.used.size(); direction++) {
        const double used = report.allocation.used[direction];
        rows.push_back({direction_text(report, direction),
                        format_quantity(Unit::Rate, report.fabric.links[direction / 2].rate),
                        share_text(used),
                        fmt::format("{:.1f}%", 100 * used / report.capacity(direction)),
                        report.is_full(direction) ? "full" : ""});
    }
    fmt::print("\n");
    print_table(rows, "");
}

void print_allocation_dot(const AllocationReport& report) {
    print_warnings(report.warnings);
    std::vector<std::string> limited(report.allocation.used.size());
    std::vector<std::size_t> counts(limited.size());
    constexpr std::size_t most_listed = 5;
    for (std::size_t i = 0; i < report.fabric.flows.size(); i++) {
        const FlowRate& given = report.allocation.flows[i];
        if (given.limit != Limit::Demand && ++counts[given.direction] <= most_listed)
            limited[given.direction] +=
                fmt::format("\\n{}: {}", dot_text(printable(report.fabric.flows[i].name)),
                            share_text(given.rate));
    }

    fmt::print("digraph fabric {{\n    node [shape=box];\n");
    std::unordered_map<std::string_view, std::size_t> nodes;
    for (std::uint32_t direction = 0; direction < limited.size(); direction++)
        if (const std::string& name = report.from(direction);
            nodes.emplace(name, nodes.size()).second)
            fmt::print("    n{} [label=\"{}\"];\n", nodes[name], dot_text(printable(name)));
    for (std::uint32_t direction = 0; direction < limited.size(); direction++) {
        const double used = report.allocation.used[direction];
        if (counts[direction] > most_listed)
            limited[direction] += fmt::format("\\nand {} more", counts[direction] - most_listed);
        fmt::print("    n{} -> n{} [label=\"{} of {}{}\"{}];\n", nodes[report.from(direction)],
                   nodes[report.to(direction)], share_text(used),
                   format_quantity(Unit::Rate, report.fabric.links[direction / 2].rate),
                   limited[direction],
                   report.is_full(direction) ? ", color=red, penwidth=2"
                   : used == 0               ? ", color=gray, fontcolor=gray"
                                             : "");
    }
    fmt::print("}}\n");
}

} // namespace weir::cli
