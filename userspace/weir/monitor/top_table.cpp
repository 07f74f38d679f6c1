// SPDX-License-Identifier: MIT
// The table of `weir top`.
#include "top.h"
#include "weir/output/text_output.h"

#include <cmath>

namespace weir::cli {
namespace {

struct Column {
    std::string_view name;
    std::size_t width;
    std::size_t needs; // the narrowest view that shows this column
};

constexpr Column columns[] = {{"WEIGHT", 6, 96},     {"RATE", 8, 0},     {"SHARE", 8, 0},
                              {"QUEUE", 6, 60},      {"MARKS/S", 8, 80}, {"DROPS/S", 7, 50},
                              {"FEEDBACK/S", 10, 80}};
using Cells = std::array<std::string, std::size(columns)>;

// Formats a number to three digits, with k, M or G for powers of 1000.
std::string short_number(double value) {
    std::size_t power = 0;
    for (; value >= 999.5 && power < 3; power++)
        value /= 1000;
    return fmt::format("{:.3g}{}", std::round(value * 100) / 100,
                       std::array{"", "k", "M", "G"}[power]);
}

// Draws a bar with '#' up to the rate and '|' at the share. The full width stands for `scale`.
std::string bar(const Usage& usage, double scale, std::size_t width) {
    auto cells = [&](double rate) {
        return scale ? std::size_t(std::round(std::min(rate / scale, 1.0) * double(width))) : 0;
    };
    std::string text(cells(usage.rate), '#');
    if (usage.share) {
        text.resize(std::max(text.size(), cells(*usage.share)), '.');
        text.insert(cells(*usage.share), "|");
    }
    return text;
}

class Table {
public:
    Table(const Activity& activity, const View& view) : view_(view) {
        for (const PortUsage& port : activity.ports) {
            fit(label(port));
            for (const Usage& service : port.parts) {
                fit("  " + service.name);
                for (const Usage& tenant : service.parts)
                    fit("    " + label(tenant));
            }
        }
        for (const EdgeUsage& edge : activity.edges) {
            fit("edge " + printable(edge.name));
            for (const Usage& tenant : edge.parts)
                fit("  " + tenant_text(tenant.name));
            edges_rate_ += edge.rate;
        }

        Cells names;
        std::size_t numbers = 0;
        for (std::size_t i = 0; i < names.size(); i++) {
            names[i] = columns[i].name;
            numbers += view.width >= columns[i].needs ? columns[i].width + 1 : 0;
        }
        const std::size_t room = std::max(view.width, numbers + 8) - numbers;
        name_width_ = std::min(name_width_, room * 2 / 3);
        bar_width_ = room - name_width_ - 3;
        add("NAME", names, "", TableLine::Heading);
    }

    void add(const PortUsage& port) {
        if (view_.hide_idle && port.idle())
            return;
        const double scale = port.share.value_or(port.rate);
        add(label(port), cells(port), bar(port, scale, bar_width_), TableLine::Heading);
        for (const Usage* service : chosen(port.parts)) {
            add("  " + service->name, cells(*service), bar(*service, scale, bar_width_),
                style(*service));
            for (const Usage* tenant : chosen(service->parts)) {
                Cells numbers = cells(*tenant);
                numbers[3] = numbers[4] = "-"; // a tenant has no queue of its own
                add("    " + label(*tenant), numbers, bar(*tenant, scale, bar_width_),
                    style(*tenant));
            }
        }
    }

    void add(const EdgeUsage& edge) {
        if (view_.hide_idle && edge.idle() && !edge.connections && !edge.streams)
            return;
        add("edge " + printable(edge.name),
            {"-", edge.has_rate ? rate_cell(edge.rate) : "-", "-", "-", rate_cell(edge.marks),
             short_number(edge.drops), short_number(edge.feedback)},
            counted(edge.connections, "connection") + ", " + counted(edge.streams, "stream"),
            TableLine::Heading);
        for (const Usage* tenant : chosen(edge.parts))
            add("  " + tenant_text(tenant->name),
                {std::to_string(tenant->weight), rate_cell(tenant->rate), "-", "-",
                 rate_cell(tenant->marks), short_number(tenant->drops), "-"},
                bar(*tenant, edges_rate_, bar_width_), style(*tenant));
    }

    std::vector<TableLine> lines;

private:
    static std::string label(const PortUsage& port) {
        return printable(port.name) + (port.root ? "" : " " + format_handle(port.handle));
    }
    static std::string label(const Usage& tenant) {
        return tenant.name + (tenant.policed ? " (policed)" : "");
    }
    static TableLine::Style style(const Usage& usage) {
        return usage.drops                     ? TableLine::Dropping
               : usage.marks || usage.feedback ? TableLine::Slowed
                                               : TableLine::Plain;
    }
    static Cells cells(const Usage& usage) {
        return {usage.weight ? std::to_string(usage.weight) : "-",
                rate_cell(usage.rate),
                rate_cell(usage.share),
                short_number(double(usage.backlog)),
                short_number(usage.marks),
                short_number(usage.drops),
                short_number(usage.feedback)};
    }

    void fit(const std::string& name) { name_width_ = std::max(name_width_, name.size()); }

    std::vector<const Usage*> chosen(const std::vector<Usage>& parts) const {
        std::vector<const Usage*> list;
        for (const Usage& part : parts)
            if (!view_.hide_idle || !part.idle())
                list.push_back(&part);
        if (view_.by_rate)
            std::ranges::stable_sort(list, std::greater(), &Usage::rate);
        return list;
    }

    void add(const std::string& name, const Cells& numbers, const std::string& end,
             TableLine::Style line_style) {
        const bool cut = name.size() > name_width_;
        std::string text = fmt::format(
            "{:<{}}", cut ? fmt::format("{:.{}}+", name, name_width_ - 1) : name, name_width_);
        for (std::size_t i = 0; i < numbers.size(); i++)
            if (view_.width >= columns[i].needs)
                text += fmt::format(" {:>{}}", numbers[i], columns[i].width);
        lines.push_back({end.empty() ? text : text + " " + end, line_style});
    }

    View view_;
    double edges_rate_ = 0; // the scale of the bars of the edges' tenants
    std::size_t name_width_ = 4, bar_width_ = 0;
};

} // namespace

std::vector<TableLine> activity_table(const Activity& activity, const View& view) {
    Table table(activity, view);
    for (const PortUsage& port : activity.ports)
        table.add(port);
    for (const EdgeUsage& edge : activity.edges)
        table.add(edge);
    if (activity.ports.empty() && activity.edges.empty())
        table.lines.push_back({"There is no port and no edge. Start with `weir apply FILE`."});
    if (activity.shares_hidden)
        table.lines.push_back({fmt::format("Note: {}.", shares_left_out)});
    return std::move(table.lines);
}

} // namespace weir::cli
