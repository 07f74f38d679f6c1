// SPDX-License-Identifier: MIT
// Text for ports, with their services, shares and limiters.
#include "counters.h"
#include "text_output.h"

#include <fmt/format.h>

#include <algorithm>

namespace weir::cli {
namespace {

void print_roles(const Qdisc& qdisc) {
    const tc_weir_xstats& stats = qdisc.stats;
    for (Role role : port_roles) {
        if (qdisc.settings.of(role).empty())
            continue;
        const std::string given = words(fields(qdisc.settings.of(role), role));
        fmt::print("  {}{}{}\n", name_of(role), given.empty() ? "" : " ", given);
        if (qdisc.in_effect.contains(role))
            fmt::print("    in effect: {}\n", words(fields(qdisc.in_effect.at(role), role)));
        if (role == Role::Notify) {
            fmt::print("    messages sent {}, suppressed {}, failed {}; untracked packets {}\n",
                       stats.messages_sent, stats.messages_suppressed, stats.messages_failed,
                       stats.untracked_packets);
            continue;
        }
        fmt::print("    messages received {}, malformed {}, of a bad version {}, unrelated {}, "
                   "untrusted {}, overrun {}\n",
                   stats.messages_received, stats.messages_malformed, stats.messages_bad_version,
                   stats.messages_unrelated, stats.messages_untrusted, stats.messages_overrun);
        fmt::print("    limiters {}, refused {}\n", stats.limiters, stats.limiters_refused);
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

// Every key, with the word for those that are unset.
std::string settings_text(const PortSettings& settings) {
    const Fields set = fields(settings);
    Fields all;
    for (const PortParameter& row : port_parameters()) {
        if (!all.empty() && all.back().key == row.key)
            continue;
        const auto found = std::ranges::find(set, row.key, &Field::key);
        all.push_back(found == set.end() ? Field{row.key, std::string(row.unset)} : *found);
    }
    return words(all);
}

} // namespace

void print_port(const Device& device, const Qdisc& qdisc) {
    fmt::print("port {} handle {} {}{} {}\n", printable(device.name), format_handle(qdisc.handle),
               qdisc.is_root() ? "" : "parent ", format_handle(qdisc.parent),
               settings_text(qdisc.settings));
    fmt::print("  sent {} bytes in {} packets, dropped {}, holding {} of {} bytes\n",
               qdisc.stats.bytes, qdisc.stats.packets, qdisc.stats.drops, qdisc.backlog_bytes,
               qdisc.stats.limit);
    print_roles(qdisc);
    std::vector<Row> rows = {{"SERVICE", "CLASS", "WEIGHT", "CEIL", "DSCP", "BYTES", "PACKETS",
                              "DROPS", "MARKS", "BACKLOG", ""}};
    for (const Class& entry : qdisc.classes) {
        const auto own = own_keys(entry);
        std::string note;
        if (!entry.shared())
            note = "this port only";
        else if (!own.empty())
            note = fmt::format("own {}", fmt::join(own, ", "));
        rows.push_back({entry.name, format_handle(qdisc.handle | entry.id),
                        std::to_string(entry.weight), ceil_text(entry.ceil), dscp_text(entry.dscp),
                        std::to_string(entry.stats.bytes), std::to_string(entry.stats.packets),
                        std::to_string(drops(entry.stats)), std::to_string(entry.stats.ecn_marks),
                        std::to_string(entry.stats.backlog_bytes), note});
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
