// SPDX-License-Identifier: MIT
#include "activity.h"
#include "fair_share.h"
#include "libweir/internal/lists.h"
#include "schema/counters.h"

#include <weir/kernel.h>

#include <cmath>

namespace weir::cli {
namespace {

struct PerSecond {
    double seconds;
    double operator()(std::uint64_t before, std::uint64_t after) const {
        return double(counter_delta(before, after)) / seconds;
    }
};

Usage tenant_usage(const Class& before, const Share& now, PerSecond rate) {
    auto key = [](const Share& share) { return std::tie(share.src, share.tenant); };
    const Share* found = find_sorted(before.shares, key(now), key);
    const Share old = found ? *found : Share{};
    return {.name = now.tenant.empty() ? now.src : now.tenant,
            .weight = now.weight,
            .rate = 8 * rate(old.bytes, now.bytes),
            .share = now.fair_rate ? std::optional(double(now.fair_rate)) : std::nullopt,
            .drops = rate(old.drops, now.drops),
            .feedback = rate(old.messages, now.messages),
            .policed = now.policed,
            .is_address = now.tenant.empty()};
}

Usage service_usage(const Class& old, const Class& now, PerSecond rate) {
    Usage usage{.name = now.name,
                .weight = now.weight,
                .rate = 8 * rate(old.stats.bytes, now.stats.bytes),
                .backlog = now.stats.backlog_bytes,
                .marks = rate(old.stats.ecn_marks, now.stats.ecn_marks),
                .drops =
                    rate(weir_class_stats_drops(&old.stats), weir_class_stats_drops(&now.stats)),
                .feedback = rate(old.stats.messages, now.stats.messages)};
    for (const Share& share : now.shares)
        usage.parts.push_back(tenant_usage(old, share, rate));
    std::erase_if(usage.parts, [](const Usage& each) { return each.is_address && each.idle(); });
    return usage;
}

bool is_waiting(const Class& entry) {
    return entry.stats.backlog_bytes > entry.stats.limited_bytes;
}

PortUsage port_usage(const Device& device, const Qdisc& old, const Qdisc& now, PerSecond rate) {
    PortUsage port{{.name = device.name,
                    .rate = 8 * rate(old.stats.bytes, now.stats.bytes),
                    .backlog = now.backlog_bytes,
                    .drops = rate(old.stats.drops, now.stats.drops),
                    .feedback = rate(old.stats.messages_sent, now.stats.messages_sent) +
                                rate(old.stats.messages_received, now.stats.messages_received)},
                   now.handle,
                   now.is_root()};
    std::vector<Competitor> competitors;
    bool pushed_back = false;
    for (const Class& entry : now.classes) {
        const Class* before = old.find_class(entry.id);
        before = before ? before : &entry;
        const Usage& service = port.parts.emplace_back(service_usage(*before, entry, rate));
        const bool waiting = is_waiting(*before) && is_waiting(entry);
        pushed_back |= waiting && before->stats.ceil_waits == entry.stats.ceil_waits;
        competitors.push_back({double(entry.weight), waiting ? HUGE_VAL : service.rate,
                               entry.ceil ? double(entry.ceil) : HUGE_VAL});
        port.marks += service.marks;
    }

    // Without a shaper, the capacity is known only while the device applies back-pressure. It is
    // then the rate that the port sends.
    if (const std::uint64_t bandwidth = now.settings.bandwidth())
        port.share = double(bandwidth);
    else if (!pushed_back)
        return port;
    const std::vector<double> shares = fair_shares(port.share.value_or(port.rate), competitors);
    for (std::size_t i = 0; i < shares.size(); i++)
        port.parts[i].share = shares[i];
    return port;
}

Usage account_usage(const Coverage& before, const Account& now, PerSecond rate) {
    const Account* found = find_sorted(before.accounts, now.tenant, &Account::tenant);
    const Account old = found ? *found : Account{};
    return {.name = now.tenant,
            .weight = now.weight,
            .rate = 8 * rate(old.acked_bytes, now.acked_bytes),
            .marks = 8 * rate(old.marked_bytes, now.marked_bytes),
            .drops = rate(old.drops, now.drops)};
}

EdgeUsage edge_usage(const Device& device, const Coverage& old, bool has_rate, PerSecond rate) {
    const Coverage& now = *device.edge;
    EdgeUsage edge{
        {.name = device.name,
         .marks = 8 * rate(old.stats.marks_returned, now.stats.marks_returned),
         .drops = rate(weir_edge_stats_drops(&old.stats), weir_edge_stats_drops(&now.stats)),
         .feedback = rate(old.stats.reports_heard, now.stats.reports_heard)},
        now.stats.connections,
        now.stats.streams,
        has_rate};
    for (const Account& account : now.accounts)
        edge.rate += edge.parts.emplace_back(account_usage(old, account, rate)).rate;
    return edge;
}

} // namespace

Snapshot Snapshot::take() {
    Snapshot snapshot{read_state(), std::chrono::steady_clock::now()};
    read_shares(snapshot.state);
    return snapshot;
}

const Qdisc* Snapshot::find(const Device& device, const Qdisc& qdisc) const {
    if (const Device* same = state.device_at(device.index))
        for (const Qdisc& each : same->qdiscs)
            if (each.is_weir() && each.handle == qdisc.handle && each.parent == qdisc.parent)
                return &each;
    return nullptr;
}

Activity compare(const Snapshot& before, const Snapshot& after, int index) {
    const PerSecond rate{std::chrono::duration<double>(after.time - before.time).count()};
    Activity activity{rate.seconds, after.state.shares_hidden, {}, {}};
    std::set<std::string_view> counting;
    for (const Edge& edge : after.state.owners.edges)
        if (edge.wvcc && !activity.shares_hidden)
            counting.insert(edge.device);
    for (const Device& device : after.state.devices) {
        if (index && device.index != index)
            continue;
        for (const Qdisc& qdisc : device.qdiscs) {
            const Qdisc* old = before.find(device, qdisc);
            if (qdisc.is_weir())
                activity.ports.push_back(port_usage(device, old ? *old : qdisc, qdisc, rate));
        }
        const Device* old = before.state.device_at(device.index);
        if (device.edge)
            activity.edges.push_back(edge_usage(device, *(old && old->edge ? old : &device)->edge,
                                                counting.contains(device.edge->by), rate));
    }
    return activity;
}

} // namespace weir::cli
