// SPDX-License-Identifier: MIT
// Checks of whether traffic passes through weir's qdiscs, and whether its queue forms there.
#include "checks.h"
#include "libweir/internal/system.h"
#include "ovs.h"

#include <fmt/core.h>
#include <linux/weir.h>

#include <algorithm>

namespace weir::cli {
namespace {

// A device with a link kind is virtual and never stops its queue, except for these kinds, whose
// drivers can.
bool never_pushes_back(const Link& link) {
    return !link.kind.empty() && link.kind != "ipoib" && link.kind != "ppp" && link.kind != "wwan";
}

void check_back_pressure(Diagnosis& diagnosis, const Device& device, const Qdisc& qdisc,
                         const Link& link) {
    const PortSettings& settings = qdisc.settings;
    const bool marks =
        settings.values.contains(TCA_WEIR_ECN_BYTES) || settings.values.contains(TCA_WEIR_ECN_TIME);
    const bool needs_queue = qdisc.classes.size() > 1 || marks || !settings.notify.empty();
    if (qdisc.settings.bandwidth() || (!needs_queue && !settings.react.empty()))
        return;
    const std::string fix = fmt::format(
        "set `bandwidth` a little under the bottleneck's rate, as in `weir port change {} "
        "bandwidth 950mbit`",
        shell_word(device.name));
    const Qdisc* old = diagnosis.before.find(device, qdisc);
    if (never_pushes_back(link))
        diagnosis.findings.push_back(
            {settings.react.empty() ? Severity::Problem : Severity::Warning, "no-back-pressure",
             fmt::format("port {} has no bandwidth, and a {} device never pushes back, so no queue "
                         "forms and weights do nothing",
                         quote(device.name), printable(link.kind)),
             fix});
    else if (old && old->stats.bytes != qdisc.stats.bytes && !old->backlog_bytes &&
             !qdisc.backlog_bytes && !qdisc.stats.drops)
        diagnosis.warn(
            "no-back-pressure",
            fmt::format("port {} has no bandwidth and no queue: its device is not full, or "
                        "does not push back",
                        quote(device.name)),
            fix);
}

// Devices count bytes slightly differently from qdiscs, and some update their counters late. So
// only a large difference shows a bypass.
void check_bypass(Diagnosis& diagnosis, const Device& device, const Qdisc& qdisc,
                  const Link& link) {
    constexpr std::uint64_t slack = 100'000;
    const Qdisc* old = diagnosis.before.find(device, qdisc);
    if (!old || !diagnosis.links_before.contains(device.index))
        return;
    const std::uint64_t sent =
        counter_delta(diagnosis.links_before[device.index].sent_bytes, link.sent_bytes);
    const std::uint64_t seen = counter_delta(old->stats.bytes, qdisc.stats.bytes);
    if (sent > 4 * seen + slack)
        diagnosis.warn(
            "bypass",
            fmt::format("{} sent {} bytes, of which its qdisc saw {}", quote(device.name), sent,
                        seen),
            "look for XDP, AF_XDP, PACKET_QDISC_BYPASS or hardware offload, and turn it off");
}

void check_offloads(Diagnosis& diagnosis, const Device& device, const Link& link) {
    const std::string name = quote(device.name), word = shell_word(device.name);
    if (link.xdp)
        diagnosis.warn(
            "bypass", fmt::format("{} has an XDP program; what that forwards passes weir by", name),
            fmt::format("if it forwards, remove it: `ip link set {} xdp off`", word));
    if (link.virtual_functions)
        diagnosis.warn(
            "bypass", fmt::format("{} has SR-IOV functions, whose traffic passes weir by", name),
            fmt::format("give guests tap devices, or limit each function with `ip link set {} "
                        "vf N max_tx_rate MBIT`",
                        word));
    if (link.in_hardware_switch)
        diagnosis.warn(
            "bypass",
            fmt::format("{} is a port of a switch chip; what that forwards passes weir by", name),
            "give the weights to the chip's queues, as in the manual's guides/fabric.md");
}

void check_devices(Diagnosis& diagnosis) {
    std::map<int, std::string> ports;
    std::vector<std::string> down;
    for (const Device& device : diagnosis.now.state.devices) {
        const auto link = diagnosis.links.find(device.index);
        if (link == diagnosis.links.end() || (!device.edge && !device.has_weir_qdisc()))
            continue;
        check_offloads(diagnosis, device, link->second);
        const Qdisc* port = device.port();
        if (!port)
            continue;
        ports[device.index] = device.name;
        if (!link->second.up)
            down.push_back(device.name);
        check_back_pressure(diagnosis, device, *port, link->second);
        check_bypass(diagnosis, device, *port, link->second);
    }
    if (!down.empty())
        diagnosis.warn("device-down", fmt::format("the link is down on {}", quoted_list(down)),
                       "see `ip link`");
    ports.insert(diagnosis.lost_ports.begin(), diagnosis.lost_ports.end());
    for (const OvsRisk& risk : ovs_risks(ports))
        diagnosis.findings.push_back({risk.certain ? Severity::Problem : Severity::Warning,
                                      "open-vswitch", risk.cause, risk.fix});
}

void check_services(Diagnosis& diagnosis) {
    const State& state = diagnosis.now.state;
    std::set<std::string_view> used, picked;
    for (const Edge& edge : state.owners.edges)
        picked.insert(edge.service);
    for (const Device& device : state.devices) {
        for (const Qdisc& qdisc : device.qdiscs) {
            for (const Class& entry : qdisc.classes) {
                if (entry.stats.packets)
                    used.insert(entry.name);
                if (entry.dscp || qdisc.has_filters)
                    picked.insert(entry.name);
            }
        }
    }
    std::vector<std::string> unreachable, unused;
    for (const Owner& service : state.owners.services) {
        if (service.id == WEIR_DEFAULT_ID || used.contains(service.name))
            continue;
        if (service.matches.empty() && !service.dscp && !picked.contains(service.name))
            unreachable.push_back(service.name);
        else if (!used.empty())
            unused.push_back(service.name);
    }
    if (!unreachable.empty())
        diagnosis.warn("matches-nothing",
                       fmt::format("no match, DSCP, edge or tc filter picks service {}",
                                   quoted_list(unreachable)),
                       "give it a `match` or a `dscp`");
    if (!unused.empty())
        diagnosis.warn(
            "matches-nothing",
            fmt::format("the ports have sent traffic, but none of service {}", quoted_list(unused)),
            "a port sees only what it sends, so a server's replies match by `sport`, not "
            "`dport`; `weir top` shows where the traffic goes");
}

void check_tenants(Diagnosis& diagnosis) {
    const State& state = diagnosis.now.state;
    bool held =
        module_is_loaded("tcp_wvcc") || std::ranges::any_of(state.owners.edges, &Edge::wvcc);
    for (const Device& device : state.devices)
        for (const Qdisc& qdisc : device.qdiscs)
            held |= !qdisc.settings.notify.empty() || !qdisc.settings.react.empty();
    if (!held && !state.owners.tenants.empty())
        diagnosis.warn(
            "tenants-unheld", "nothing here holds the tenants to their weights",
            "unless other hosts do, set `notify` on the congested port, or `wvcc` on an edge");
}

} // namespace

void check_ports(Diagnosis& diagnosis) {
    check_devices(diagnosis);
    check_services(diagnosis);
    check_tenants(diagnosis);
}

} // namespace weir::cli
