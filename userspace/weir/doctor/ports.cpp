// SPDX-License-Identifier: MIT
// Checks of whether traffic comes to weir's queues, and waits there.
#include "checks.h"
#include "ovs.h"

#include <fmt/core.h>
#include <linux/weir.h>
#include <unistd.h>

#include <algorithm>
#include <set>

namespace weir::cli {
namespace {

// Software devices have a kind, but so do these, whose drivers can stop a queue.
bool never_pushes_back(const Link& link) {
    return !link.kind.empty() && link.kind != "ipoib" && link.kind != "ppp" && link.kind != "wwan";
}

void check_back_pressure(Examination& exam, const Device& device, const Qdisc& qdisc,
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
    const Qdisc* old = exam.before.find(device, qdisc);
    if (never_pushes_back(link))
        exam.findings.push_back(
            {settings.react.empty() ? Severity::Problem : Severity::Warning, "no-back-pressure",
             fmt::format("port {} has no bandwidth, and a {} device never pushes back, so no queue "
                         "forms and weights do nothing",
                         quote(device.name), printable(link.kind)),
             fix});
    else if (old && old->stats.bytes != qdisc.stats.bytes && !old->backlog_bytes &&
             !qdisc.backlog_bytes && !qdisc.stats.drops)
        exam.warn("no-back-pressure",
                  fmt::format("port {} has no bandwidth and no queue: its device is not full, or "
                              "does not push back",
                              quote(device.name)),
                  fix);
}

// Devices count a little differently, and some late, so only a gross difference tells.
void check_bypass(Examination& exam, const Device& device, const Qdisc& qdisc, const Link& link) {
    constexpr std::uint64_t slack = 100'000;
    const Qdisc* old = exam.before.find(device, qdisc);
    if (!old || !exam.links_before.contains(device.index))
        return;
    const std::uint64_t sent = growth(exam.links_before[device.index].sent_bytes, link.sent_bytes);
    const std::uint64_t seen = growth(old->stats.bytes, qdisc.stats.bytes);
    if (sent > 4 * seen + slack)
        exam.warn("bypass",
                  fmt::format("{} sent {} bytes, of which its qdisc saw {}", quote(device.name),
                              sent, seen),
                  "look for XDP, AF_XDP, PACKET_QDISC_BYPASS or hardware offload, and turn it off");
}

void check_offloads(Examination& exam, const Device& device, const Link& link) {
    const std::string name = quote(device.name), word = shell_word(device.name);
    if (link.xdp)
        exam.warn("bypass",
                  fmt::format("{} has an XDP program; what that forwards passes weir by", name),
                  fmt::format("if it forwards, remove it: `ip link set {} xdp off`", word));
    if (link.virtual_functions)
        exam.warn(
            "bypass", fmt::format("{} has SR-IOV functions, whose traffic passes weir by", name),
            fmt::format("give guests tap devices, or limit each function with `ip link set {} "
                        "vf N max_tx_rate MBIT`",
                        word));
    if (link.in_hardware_switch)
        exam.warn(
            "bypass",
            fmt::format("{} is a port of a switch chip; what that forwards passes weir by", name),
            "give the weights to the chip's queues, as in the manual's guides/fabric.md");
}

void check_devices(Examination& exam) {
    std::map<int, std::string> ports;
    std::vector<std::string> down;
    for (const Device& device : exam.now.state.devices) {
        const auto link = exam.links.find(device.index);
        if (link == exam.links.end() || (!device.edge && !device.has_weir_qdisc()))
            continue;
        check_offloads(exam, device, link->second);
        const Qdisc* port = device.port();
        if (!port)
            continue;
        ports[device.index] = device.name;
        if (!link->second.up)
            down.push_back(device.name);
        check_back_pressure(exam, device, *port, link->second);
        check_bypass(exam, device, *port, link->second);
    }
    if (!down.empty())
        exam.warn("device-down", fmt::format("the link is down on {}", some_of(down)),
                  "see `ip link`");
    ports.insert(exam.lost_ports.begin(), exam.lost_ports.end());
    for (const OvsRisk& risk : ovs_risks(ports))
        exam.findings.push_back({risk.certain ? Severity::Problem : Severity::Warning,
                                 "open-vswitch", risk.cause, risk.fix});
}

void check_services(Examination& exam) {
    const State& state = exam.now.state;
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
        exam.warn(
            "matches-nothing",
            fmt::format("no match, DSCP, edge or tc filter picks service {}", some_of(unreachable)),
            "give it a `match` or a `dscp`");
    if (!unused.empty())
        exam.warn(
            "matches-nothing",
            fmt::format("the ports have sent traffic, but none of service {}", some_of(unused)),
            "a port sees only what it sends, so a server's replies match by `sport`, not "
            "`dport`; `weir top` shows where the traffic goes");
}

void check_tenants(Examination& exam) {
    const State& state = exam.now.state;
    bool held = access("/sys/module/tcp_wvcc", F_OK) == 0 ||
                std::ranges::any_of(state.owners.edges, &Edge::wvcc);
    for (const Device& device : state.devices)
        for (const Qdisc& qdisc : device.qdiscs)
            held |= !qdisc.settings.notify.empty() || !qdisc.settings.react.empty();
    if (!held && !state.owners.tenants.empty())
        exam.warn(
            "tenants-unheld", "nothing here holds the tenants to their weights",
            "unless other hosts do, set `notify` on the congested port, or `wvcc` on an edge");
}

} // namespace

void check_ports(Examination& exam) {
    check_devices(exam);
    check_services(exam);
    check_tenants(exam);
}

} // namespace weir::cli
