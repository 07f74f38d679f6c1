// SPDX-License-Identifier: MIT
#include "text_output.h"

#include <fmt/format.h>

#include <cmath>

namespace weir::cli {
namespace {

constexpr std::string_view not_loaded =
    "weir's kernel modules are not loaded, so no policy is in effect.";

void print_ports(const State& state) {
    bool any = false;
    for (const Device& device : state.devices) {
        for (const Qdisc& qdisc : device.qdiscs) {
            if (!qdisc.is_weir())
                continue;
            fmt::print("{}", any ? "\n" : "");
            print_port(device, qdisc);
            any = true;
        }
    }
    if (!any)
        fmt::print("{} Start with `weir apply FILE`.\n",
                   state.loaded ? "No device has a weir qdisc." : not_loaded);
}

void note_hidden(const State& state) {
    if (state.shares_hidden)
        fmt::print("\nNote: {}.\n", shares_left_out);
}

class TextOutput : public Output {
public:
    void state(const State& state) override {
        if (state.loaded) {
            owners(OwnerKind::Service, state.owners.services);
            fmt::print("\n");
        }
        if (!state.owners.tenants.empty()) {
            owners(OwnerKind::Tenant, state.owners.tenants);
            fmt::print("\n");
        }
        if (state.owners.feedback != Feedback{})
            fmt::print("feedback {}\n\n", words(state.owners.feedback));
        print_edges(state);
        const bool has_edges = !state.owners.edges.empty();
        if (!has_edges || std::ranges::any_of(state.devices, &Device::has_weir_qdisc)) {
            fmt::print("{}", has_edges ? "\n" : "");
            print_ports(state);
        }
        note_hidden(state);
    }

    void ports(const State& state) override {
        print_ports(state);
        note_hidden(state);
    }

    void edges(const State& state) override {
        print_edges(state);
        if (state.owners.edges.empty())
            fmt::print("{} Start with `weir edge add DEV`.\n",
                       state.loaded ? "There is no edge." : not_loaded);
        note_hidden(state);
    }

    void flows(const std::vector<Limiter>& limiters, const std::vector<Connection>& connections,
               const std::vector<NamedStream>& streams) override {
        if (!limiters.empty() || (connections.empty() && streams.empty()))
            print_limiters(limiters);
        if (!connections.empty()) {
            fmt::print("{}", limiters.empty() ? "" : "\n");
            print_connections(connections);
        }
        if (!streams.empty()) {
            fmt::print("{}", limiters.empty() && connections.empty() ? "" : "\n");
            print_streams(streams);
        }
    }

    void owners(OwnerKind kind, std::span<const Owner> owners) override {
        const bool service = kind == OwnerKind::Service;
        const ParameterTable& table = service ? schema().service : schema().tenant;
        std::vector<Row> rows = {service ? Row{"SERVICE", "ID"} : Row{"TENANT"}};
        add_headings(rows[0], table);
        rows[0].push_back("MATCH");
        for (const Owner& owner : owners) {
            Row& row = rows.emplace_back(Row{owner.name});
            if (service)
                row.push_back(fmt::format("{:#x}", owner.id));
            add_cells(row, table, values_of(owner));
            row.emplace_back();
            for (const Match& match : owner.matches) {
                if (!rows.back().back().empty())
                    rows.emplace_back(rows[0].size());
                rows.back().back() = words(fields(match));
            }
        }
        print_table(rows, "");
    }

    void exported(const State& state) override {
        if (!state.loaded)
            fmt::print("# {}\n", not_loaded);
        fmt::print("{}", export_state(state));
    }

    void checked(const Policy& policy, const std::vector<Diagnostic>& warnings) override {
        print_warnings(warnings);
        const Fabric& fabric = policy.fabric;
        const std::size_t edge_count = policy.owners.edges.size();
        fmt::print(
            "ok: {}, {}, {}{}{}\n", counted(policy.owners.services.size(), "service"),
            counted(policy.owners.tenants.size(), "tenant"), counted(policy.ports.size(), "port"),
            edge_count ? ", " + counted(edge_count, "edge") : "",
            fabric.links.empty() ? ""
                                 : fmt::format(", {}, {}", counted(fabric.links.size(), "link"),
                                               counted(fabric.flows.size(), "flow")));
    }

    void changed(const Plan& plan, bool dry_run, const std::vector<Diagnostic>& warnings) override {
        print_warnings(warnings);
        if (plan.steps.empty()) {
            fmt::print("nothing to change\n");
            return;
        }
        if (dry_run)
            std::ranges::for_each(plan.changes, print_diff);
        auto count = [&](Change::Action action) {
            return std::ranges::count(plan.changes, action, &Change::action);
        };
        fmt::print(fmt::runtime(dry_run ? "dry run: {} to add, {} to change, {} to remove\n"
                                        : "{} added, {} changed, {} removed\n"),
                   count(Change::Add), count(Change::Modify), count(Change::Remove));
    }
};

} // namespace

std::string counted(std::size_t count, std::string_view noun) {
    return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

void print_table(const std::vector<Row>& rows, std::string_view indent, std::size_t texts) {
    std::vector<std::size_t> widths(rows[0].size());
    for (const Row& row : rows)
        for (std::size_t i = 0; i < row.size(); i++)
            widths[i] = std::max(widths[i], row[i].size());
    for (const Row& row : rows) {
        std::string line = fmt::format("{}{:<{}}", indent, row[0], widths[0]);
        for (std::size_t i = 1; i + 1 < row.size(); i++)
            line +=
                fmt::format(fmt::runtime(i < texts ? "  {:<{}}" : "  {:>{}}"), row[i], widths[i]);
        fmt::print("{}{}{}\n", line, row.back().empty() ? "" : "  ", row.back());
    }
}

std::string rate_text(std::uint64_t rate) {
    std::uint64_t step = 1;
    while (rate / step >= 1000)
        step *= 10;
    return format_quantity(Unit::Rate, (rate + step / 2) / step * step);
}

std::string rate_cell(std::optional<double> rate) {
    return rate ? rate_text(static_cast<std::uint64_t>(std::round(*rate))) : "-";
}

void add_headings(Row& row, const ParameterTable& table) {
    for (std::string_view key : table.keys)
        for (char& c : row.emplace_back(key))
            c = char(std::toupper(c));
}

void add_cells(Row& row, const ParameterTable& table, const ParameterValues& values) {
    for (std::string_view key : table.keys) {
        const auto [parameter, value] = table.in_effect(values, key);
        row.push_back(means_unset(parameter, value) ? "-" : format_parameter(parameter, value));
    }
}

std::string tenant_text(const std::string& name) {
    return name.empty() ? "(no tenant)" : name;
}

std::unique_ptr<Output> text_output() {
    return std::make_unique<TextOutput>();
}

} // namespace weir::cli
