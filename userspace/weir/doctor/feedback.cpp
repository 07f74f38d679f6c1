// SPDX-License-Identifier: MIT
// Checks of whether feedback reaches the senders: congestion messages, ECN marks and rate reports.
#include "checks.h"
#include "schema/counters.h"
#include "weir/output/output.h"

#include <weir/kernel.h>

#include <fmt/core.h>

#include <algorithm>

namespace weir::cli {
namespace {

constexpr auto same_trust = "give all hosts the same release and key, and list the senders of "
                            "feedback in `[feedback] peers`";

// A fault that occurred during the interval is a problem. One that occurred only earlier is a
// warning.
void report(Diagnosis& diagnosis, bool going_on, std::string_view check, std::string cause,
            std::string fix) {
    diagnosis.findings.push_back({going_on ? Severity::Problem : Severity::Warning, check,
                                  going_on ? std::move(cause) : "earlier, " + cause,
                                  std::move(fix)});
}

// Senders that react to messages keep the queue near its set point and lose no packets. So drops or
// a long queue, despite messages, show senders that do not react.
void check_notify(Diagnosis& diagnosis, const Device& device, const Qdisc& old, const Qdisc& now) {
    const RoleSettings& settings = now.in_effect.at(Role::Notify);
    const std::uint64_t far_over = 3 * settings.at(WEIR_NOTIFY_A_SET_POINT);
    std::vector<std::string> unresponsive, once_unresponsive;
    for (const Class& entry : now.classes) {
        const Class* before = old.find_class(entry.id);
        const bool notified = before && before->stats.messages != entry.stats.messages;
        auto waiting = [](const Class& each) {
            return each.stats.backlog_bytes - each.stats.limited_bytes;
        };
        auto lost = [](const Class& each) {
            return weir_class_stats_drops(&each.stats) - each.stats.drops_limiter;
        };
        if (notified && (lost(*before) != lost(entry) ||
                         std::min(waiting(*before), waiting(entry)) > far_over)) {
            const std::size_t known = unresponsive.size();
            for (const Share& share : entry.shares)
                if (share.policed)
                    unresponsive.push_back(share.tenant.empty() ? share.src : share.tenant);
            if (unresponsive.size() == known)
                unresponsive.push_back(entry.name);
        } else if (entry.stats.drops_unfair) {
            once_unresponsive.push_back(entry.name);
        }
    }
    if (!unresponsive.empty() || !once_unresponsive.empty())
        report(diagnosis, !unresponsive.empty(), "no-reaction",
               fmt::format("senders of {} did not react to the congestion messages of port {}",
                           quoted_list(unresponsive.empty() ? once_unresponsive : unresponsive),
                           quote(device.name)),
               "set `react = true` on their ports, let UDP port 8935 through, and run `weir "
               "doctor` there");
    if (now.stats.messages_failed != old.stats.messages_failed)
        diagnosis.problem(
            "messages-unsent",
            fmt::format("port {} cannot send its congestion messages", quote(device.name)),
            "give this host a route back to the senders, and leave `transport` at auto");
}

void check_qdisc(Diagnosis& diagnosis, const Device& device, const Qdisc& old, const Qdisc& now) {
    if (now.in_effect.contains(Role::Notify))
        check_notify(diagnosis, device, old, now);
    auto refused = [](const Qdisc& qdisc) {
        return qdisc.stats.messages_untrusted + qdisc.stats.messages_bad_version;
    };
    if (refused(now))
        report(diagnosis, refused(now) != refused(old), "feedback-refused",
               fmt::format("port {} refused congestion messages for their key, peer or version",
                           quote(device.name)),
               same_trust);
    if (now.stats.untracked_packets != old.stats.untracked_packets ||
        now.stats.limiters_refused != old.stats.limiters_refused)
        diagnosis.problem("table-full",
                          fmt::format("a table of port {} is full, so some traffic is not held",
                                      quote(device.name)),
                          "raise notify's `max_flows`, or react's `max_limiters`");
}

// The number of a device's connections in each state.
using StateCounts = std::map<std::string_view, std::size_t>;

std::map<std::string, StateCounts> count_connections(Diagnosis& diagnosis) {
    std::map<std::string, StateCounts> devices;
    try {
        for (const Connection& connection : read_connections(diagnosis.now.state))
            devices[connection.device][connection.state]++;
    } catch (const Error& error) {
        diagnosis.warn("not-checked", "the edges' connections were not read: " + error.cause,
                       error.fix);
    }
    return devices;
}

// Collects the devices for each kind of finding. A hypervisor has hundreds, so each finding is
// reported once.
struct EdgeFaults {
    std::vector<std::string> unpaired, unmarked, missed, unheard, refusing, full;

    void add(const Edge& edge, const Device& device, const weir_edge_stats& old,
             StateCounts states) {
        const weir_edge_stats& now = device.edge->stats;
        auto note = [&](std::vector<std::string>& list, bool found) {
            if (found)
                list.push_back(device.name);
        };
        note(unpaired, edge.wvcc && states["unpaired"] && !states["paired"]);
        note(unmarked, edge.wvcc && states["paired"] && !now.marks_returned);
        note(missed, edge.wvcc && states["missed"] && edge.untracked == WEIR_UNTRACKED_LIMIT);
        note(unheard, now.requests_sent && !now.reports_heard);
        note(refusing, now.reports_untrusted != old.reports_untrusted);
        note(full, now.table_full != old.table_full || now.streams_full != old.streams_full);
    }
};

void check_edges(Diagnosis& diagnosis) {
    auto covered = covered_devices(diagnosis.now.state);
    auto connections = count_connections(diagnosis);
    EdgeFaults faults;
    std::vector<std::string> idle;
    for (const Edge& edge : diagnosis.now.state.owners.edges) {
        if (!covered.contains(edge.device))
            idle.push_back(edge.device);
        for (const Device* device : covered[edge.device]) {
            const Device* old = diagnosis.before.state.device_at(device->index);
            faults.add(edge, *device, (old && old->edge ? old : device)->edge->stats,
                       connections[device->name]);
        }
    }
    auto say = [&](Severity severity, std::string_view check, const std::vector<std::string>& names,
                   std::string_view cause, const char* fix) {
        if (!names.empty())
            diagnosis.findings.push_back(
                {severity, check, fmt::format(fmt::runtime(cause), quoted_list(names)), fix});
    };
    using enum Severity;
    say(Warning, "edge-unused", idle, "edge {} covers no device", "compare it with `ip link`");
    say(Problem, "no-feedback", faults.unpaired,
        "no connection of {} gets feedback from a far edge, so none is held to its weight",
        "give the hosts at the other end an edge, with the same `[feedback]`");
    say(Warning, "no-marks", faults.unmarked, "no packet from {} has ever been marked",
        "if the network is congested, turn on ECN marking at the bottleneck: `ecn` on a weir port");
    say(Warning, "connections-missed", faults.missed,
        "connections of {} began before its edge, and are held by rate",
        "open them again, or set `untracked = \"pass\"`");
    say(Warning, "no-feedback", faults.unheard, "{} has asked for rate reports, and never had one",
        "set `throttle` on the far edges too, and let UDP port 8935 through");
    say(Problem, "feedback-refused", faults.refusing, "{} refuses reports for their key or peer",
        same_trust);
    say(Problem, "table-full", faults.full, "a table of {} is full, so some traffic is not held",
        "raise the edge's `max_connections` or `max_streams`");
}

} // namespace

void check_feedback(Diagnosis& diagnosis) {
    for (const Device& device : diagnosis.now.state.devices)
        for (const Qdisc& qdisc : device.qdiscs)
            if (const Qdisc* old = diagnosis.before.find(device, qdisc); old && qdisc.is_weir())
                check_qdisc(diagnosis, device, *old, qdisc);
    check_edges(diagnosis);
}

} // namespace weir::cli
