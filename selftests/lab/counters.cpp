// SPDX-License-Identifier: MIT
// Reading the counters of a port's device, qdiscs and classes.
#include "netlink.h"
#include "node.h"

#include <linux/gen_stats.h>
#include <linux/if.h>
#include <linux/pkt_sched.h>
#include <stdexcept>

namespace lab {
namespace {

const nlattr* tc_attribute(nlmsghdr* reply, int type) {
    return nlmsg_find_attr(reply, sizeof(tcmsg), type);
}

const tcmsg& tc_header(nlmsghdr* reply) {
    return *static_cast<tcmsg*>(nlmsg_data(reply));
}

template <class Counters>
Counters read_counters(nlmsghdr* reply) {
    const nlattr* stats = tc_attribute(reply, TCA_STATS2);
    const auto basic = payload<gnet_stats_basic>(child(stats, TCA_STATS_BASIC));
    const auto queue = payload<gnet_stats_queue>(child(stats, TCA_STATS_QUEUE));
    Counters counters;
    counters.bytes = basic.bytes;
    counters.packets = basic.packets;
    counters.drops = queue.drops;
    counters.backlog = queue.backlog;
    counters.length = queue.qlen;
    if (nla_strcmp(tc_attribute(reply, TCA_KIND), WEIR_QDISC_KIND) == 0)
        counters.weir = payload<decltype(counters.weir)>(child(stats, TCA_STATS_APP));
    return counters;
}

QdiscCounters read_qdisc(const Port& port, uint32_t parent, uint32_t handle) {
    tcmsg header{};
    header.tcm_ifindex = port.index;
    header.tcm_parent = parent;
    header.tcm_handle = handle;
    QdiscCounters counters;
    port.node->netlink().request(
        Message{RTM_GETQDISC, NLM_F_ECHO, header}, "reading a qdisc",
        [&](nlmsghdr* reply) { counters = read_counters<QdiscCounters>(reply); });
    return counters;
}

} // namespace

DeviceCounters Port::device() const {
    ifinfomsg header{};
    header.ifi_index = index;
    DeviceCounters counters;
    node->netlink().request(
        Message{RTM_GETLINK, 0, header}, "reading a device", [&](nlmsghdr* reply) {
            const auto stats =
                payload<rtnl_link_stats64>(nlmsg_find_attr(reply, sizeof header, IFLA_STATS64));
            const auto state =
                payload<uint8_t>(nlmsg_find_attr(reply, sizeof header, IFLA_OPERSTATE));
            counters = {stats.rx_bytes, stats.rx_packets, stats.tx_bytes, stats.tx_packets,
                        state == IF_OPER_UP};
        });
    return counters;
}

QdiscCounters Port::qdisc() const {
    return read_qdisc(*this, TC_H_ROOT, 0);
}

QdiscCounters Port::qdisc(int major) const {
    return read_qdisc(*this, 0, static_cast<uint32_t>(major) << 16);
}

std::map<uint32_t, ClassCounters> Port::classes() const {
    tcmsg header{};
    header.tcm_ifindex = index;
    std::map<uint32_t, ClassCounters> all;
    node->netlink().request(
        Message{RTM_GETTCLASS, NLM_F_DUMP, header}, "reading classes", [&](nlmsghdr* reply) {
            auto& counters = all[tc_header(reply).tcm_handle] = read_counters<ClassCounters>(reply);
            if (nla_strcmp(tc_attribute(reply, TCA_KIND), WEIR_QDISC_KIND) != 0)
                return;
            if (const auto* text = child(tc_attribute(reply, TCA_OPTIONS), TCA_WEIR_CLASS_NAME))
                counters.name = nla_get_string(text);
        });
    return all;
}

ClassCounters Port::service(const std::string& service) const {
    for (const auto& [id, counters] : classes())
        if (counters.name == service)
            return counters;
    throw std::runtime_error(name + " has no service " + service);
}

} // namespace lab
