// SPDX-License-Identifier: MIT
#include "activity.h"
#include "counters.h"
#include "entitlement.h"
#include "output.h"

#include <weir/kernel.h>

#include <algorithm>
#include <cmath>

namespace weir::cli {
namespace {

struct PerSecond {
    double seconds;
    double operator()(std::uint64_t before, std::uint64_t after) const {
        return double(growth(before, after)) / seconds;
    }
};

Usage tenant_usage(const Class& before, const Share& now, PerSecond rate) {
    auto key = [](const Share& share) { return std::tie(share.src, share.tenant); };
    const auto found = std::ranges::lower_bound(before.shares, key(now), {}, key);
    const Share old = found != before.shares.end() && key(*found) == key(now) ? *found : Share{};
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
                .drops = rate(drops(old.stats), drops(now.stats)),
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
    std::vector<Claim> claims;
    bool pushed_back = false;
    for (const Class& entry : now.classes) {
        const Class* before = find_class(&old, entry.id);
        before = before ? before : &entry;
        const Usage& service = port.parts.emplace_back(service_usage(*before, entry, rate));
        const bool waiting = is_waiting(*before) && is_waiting(entry);
        pushed_back |= waiting && before->stats.ceil_waits == entry.stats.ceil_waits;
        claims.push_back({double(entry.weight), waiting ? HUGE_VAL : service.rate,
                          entry.ceil ? double(entry.ceil) : HUGE_VAL});
        port.marks += service.marks;
    }

    // Without a shaper, only a device that pushes back shows how much there is to divide.
    if (const std::uint64_t bandwidth = bandwidth_of(now))
        port.share = double(bandwidth);
    else if (!pushed_back)
        return port;
    const std::vector<double> shares = entitlements(port.share.value_or(port.rate), claims);
    for (std::size_t i = 0; i < shares.size(); i++)
        port.parts[i].share = shares[i];
    return port;
}

EdgeUsage edge_usage(const Device& device, const weir_edge_stats& old, PerSecond rate) {
    const weir_edge_stats& now = device.edge->stats;
    return {{.name = device.name,
             .rate = 8 * rate(old.marks_returned, now.marks_returned),
             .drops = rate(drops(old), drops(now)),
             .feedback = rate(old.reports_heard, now.reports_heard)},
            now.connections,
            now.streams};
}

} // namespace

Reading Reading::take() {
    Reading reading{read_state(), std::chrono::steady_clock::now()};
    read_shares(reading.state);
    return reading;
}

const Device* Reading::find(const Device& device) const {
    const auto found = std::ranges::lower_bound(state.devices, device.index, {}, &Device::index);
    return found != state.devices.end() && found->index == device.index ? &*found : nullptr;
}

const Qdisc* Reading::find(const Device& device, const Qdisc& qdisc) const {
    if (const Device* same = find(device))
        for (const Qdisc& each : same->qdiscs)
            if (each.is_weir() && each.handle == qdisc.handle && each.parent == qdisc.parent)
                return &each;
    return nullptr;
}

const Class* find_class(const Qdisc* qdisc, std::uint32_t id) {
    if (!qdisc)
        return nullptr;
    const auto found = std::ranges::lower_bound(qdisc->classes, id, {}, &Class::id);
    return found != qdisc->classes.end() && found->id == id ? &*found : nullptr;
}

double seconds_between(const Reading& before, const Reading& after) {
    return std::chrono::duration<double>(after.time - before.time).count();
}

std::uint64_t bandwidth_of(const Qdisc& qdisc) {
    const auto found = qdisc.settings.values.find(TCA_WEIR_BANDWIDTH);
    return found == qdisc.settings.values.end() ? 0 : found->second;
}

Activity compare(const Reading& before, const Reading& after, int index) {
    const PerSecond rate{seconds_between(before, after)};
    Activity activity{rate.seconds, after.state.shares_hidden, {}, {}};
    for (const Device& device : after.state.devices) {
        if (index && device.index != index)
            continue;
        for (const Qdisc& qdisc : device.qdiscs) {
            const Qdisc* old = before.find(device, qdisc);
            if (qdisc.is_weir())
                activity.ports.push_back(port_usage(device, old ? *old : qdisc, qdisc, rate));
        }
        const Device* old = before.find(device);
        if (device.edge)
            activity.edges.push_back(
                edge_usage(device, (old && old->edge ? old->edge : device.edge)->stats, rate));
    }
    return activity;
}

} // namespace weir::cli
