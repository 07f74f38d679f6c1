// SPDX-License-Identifier: MIT
// Text for ports, with their services, shares and limiters.
#include "counters.h"
#include "text_output.h"

#include <fmt/format.h>

#include <utility>

namespace weir::cli {
namespace {

// Lists a role's counters. Adjacent names that start with the same word show it once, as in
// "messages sent 5, failed 0; untracked packets 0".
std::string counters_text(const tc_weir_xstats& stats, Role role) {
    std::string text, stem;
    for (const auto& counter : port_counters) {
        if (counter.group != name_of(role))
            continue;
        std::string name = counter.name;
        std::ranges::replace(name, '_', ' ');
        const std::string previous = std::exchange(stem, name.substr(0, name.find(' ')));
        text +=
            stem == previous ? "," + name.substr(stem.size()) : (text.empty() ? "" : "; ") + name;
        text += fmt::format(" {}", stats.*counter.member);
    }
    return text;
}

void print_roles(const Qdisc& qdisc) {
    for (Role role : port_roles) {
        if (qdisc.settings.of(role).empty())
            continue;
        const std::string given = words(fields(qdisc.settings.of(role), role));
        fmt::print("  {}{}{}\n", name_of(role), given.empty() ? "" : " ", given);
        if (qdisc.in_effect.contains(role))
            fmt::print("    in effect: {}\n", words(fields(qdisc.in_effect.at(role), role)));
        fmt::print("    {}\n", counters_text(qdisc.stats, role));
    }
}

void print_shares(const Qdisc& qdisc) {
    std::vector<Row> rows = {
        {"SERVICE", "TENANT", "WEIGHT", "RATE", "FAIR SHARE", "MESSAGES", "DROPS", ""}};
    for (const Class& entry : qdisc.classes)
        for (const Share& share : entry.shares)
            rows.push_back({entry.name, share.tenant.empty() ? share.src : share.tenant,
                            std::to_string(share.weight), rate_text(share.rate),
                            share.fair_rate ? rate_text(share.fair_rate) : "-",
                            std::to_string(share.messages), std::to_string(share.drops),
                            share.policed ? "policed" : ""});
    if (rows.size() == 1)
        return;
    fmt::print("\n");
    print_table(rows, "  ", 2);
}

} // namespace

void print_port(const Device& device, const Qdisc& qdisc) {
    fmt::print("port {} handle {} {}{} {}\n", printable(device.name), format_handle(qdisc.handle),
               qdisc.is_root() ? "" : "parent ", format_handle(qdisc.parent),
               words(schema().port.all_fields(qdisc.settings.values)));
    fmt::print("  sent {} bytes in {} packets, dropped {}, holding {} of {} bytes\n",
               qdisc.stats.bytes, qdisc.stats.packets, qdisc.stats.drops, qdisc.backlog_bytes,
               qdisc.stats.limit);
    print_roles(qdisc);
    std::vector<Row> rows = {{"SERVICE", "CLASS"}};
    add_headings(rows[0], schema().port_class);
    rows[0].insert(rows[0].end(), {"BYTES", "PACKETS", "DROPS", "MARKS", "BACKLOG", ""});
    for (const Class& entry : qdisc.classes) {
        const auto own = own_keys(entry);
        std::string note;
        if (!entry.shared())
            note = "this port only";
        else if (!own.empty())
            note = fmt::format("own {}", fmt::join(own, ", "));
        Row& row = rows.emplace_back(Row{entry.name, format_handle(qdisc.handle | entry.id)});
        add_cells(row, schema().port_class, values_of(entry));
        const tc_weir_class_xstats& stats = entry.stats;
        for (__u64 count : {stats.bytes, stats.packets, weir_class_stats_drops(&stats),
                            stats.ecn_marks, stats.backlog_bytes})
            row.push_back(std::to_string(count));
        row.push_back(note);
    }
    print_table(rows, "  ");
    print_shares(qdisc);
}

void print_limiters(const std::vector<Limiter>& limiters) {
    if (limiters.empty()) {
        fmt::print("No flow is limited.\n");
        return;
    }
    std::vector<Row> rows = {{"DEVICE", "SERVICE", "SOURCE", "DESTINATION", "STAGE", "RATE",
                              "TARGET", "BACKLOG", "MESSAGES", "DROPS", "CAUSE"}};
    for (const Limiter& limiter : limiters)
        rows.push_back(
            {printable(limiter.device), limiter.service, limiter.src, limiter.dst,
             std::string(limiter.stage), rate_text(limiter.rate), rate_text(limiter.target_rate),
             std::to_string(limiter.backlog), std::to_string(limiter.messages),
             std::to_string(limiter.drops),
             fmt::format("port {} service {:#x}{}{}", limiter.point_mac, limiter.point_service_id,
                         limiter.from.empty() ? "" : " from ", limiter.from)});
    print_table(rows, "", 5);
}

} // namespace weir::cli
