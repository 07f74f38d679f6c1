// SPDX-License-Identifier: MIT
#include "rtnetlink.h"
#include "attributes.h"

#include <fmt/core.h>
#include <linux/gen_stats.h>
#include <linux/rtnetlink.h>

#include <algorithm>

namespace weir {
namespace {

using netlink::Attribute;
using netlink::Message;
using netlink::Table;

Message tc_message(int type, int flags, int index, std::uint32_t handle, std::uint32_t parent) {
    tcmsg header{};
    header.tcm_ifindex = index;
    header.tcm_handle = handle;
    header.tcm_parent = parent;
    return {type, flags, header};
}

Message class_message(int type, int flags, const QdiscRef& qdisc, std::uint32_t id) {
    return tc_message(type, flags, qdisc.index, qdisc.handle | id, qdisc.handle);
}

// Dumps a device's classes, or with an index of 0 all qdiscs. Calls read() once for each entry
// whose header is wanted().
void dump_tc(netlink::Socket& socket, int type, int index, const auto& wanted,
             const std::function<void()>& restart, const auto& read) {
    auto key = [&](const Attribute& payload) {
        const auto header = payload.as<tcmsg>();
        return wanted(header) ? fmt::format("{} {} {}", header.tcm_ifindex, header.tcm_handle,
                                            header.tcm_parent)
                              : "";
    };
    Message request = tc_message(type, 0, index, 0, 0);
    socket.dump_counted(request, key, restart, [&](const Attribute& payload) {
        read(payload.as<tcmsg>(), Table<TCA_MAX>(payload, sizeof(tcmsg)));
    });
}

// The kernel dumps a size table's parameters but not its data, so this computes the data as tc
// does. Each entry is the size of the longest packet of its slot.
void put_size_table(Message& message, const tc_sizespec& spec) {
    constexpr std::uint32_t atm_payload = 48, atm_cell = 53;
    std::vector<std::uint16_t> sizes(spec.tsize);
    for (std::uint32_t slot = 0; slot < spec.tsize; slot++) {
        std::uint32_t size = std::max((slot + 1) << spec.cell_log, spec.mpu);
        if (spec.linklayer == TC_LINKLAYER_ATM)
            size = (size + atm_payload - 1) / atm_payload * atm_cell;
        sizes[slot] = static_cast<std::uint16_t>(size >> spec.size_log);
    }
    message.put(TCA_STAB_BASE, spec);
    if (!sizes.empty())
        message.put_bytes(TCA_STAB_DATA, sizes.data(), sizes.size() * sizeof sizes[0]);
}

// Every key is sent, so that a change also resets those that are no longer set. The kernel clears a
// key's other alternatives itself.
void put_settings(Message& message, const PortSettings& settings) {
    for (std::string_view key : schema().port.keys) {
        const auto [row, value] = schema().port.in_effect(settings.values, key);
        put_parameter(message, row, value);
    }
    put_role(message, TCA_WEIR_NOTIFY, schema().notify, settings.notify);
    put_role(message, TCA_WEIR_REACT, schema().react, settings.react);
}

void read_weir_qdisc(Qdisc& qdisc, const Table<TCA_MAX>& table) {
    const Table<TCA_WEIR_MAX> options(table[TCA_OPTIONS]);
    qdisc.settings = {read_parameters(schema().port, table[TCA_OPTIONS]),
                      read_role(schema().notify, options[TCA_WEIR_NOTIFY]),
                      read_role(schema().react, options[TCA_WEIR_REACT])};
    if (options[TCA_WEIR_NOTIFY_NOW])
        qdisc.in_effect[Role::Notify] = read_role(schema().notify, options[TCA_WEIR_NOTIFY_NOW]);
    if (options[TCA_WEIR_REACT_NOW])
        qdisc.in_effect[Role::React] = read_role(schema().react, options[TCA_WEIR_REACT_NOW]);
    const Table<TCA_STATS_MAX> stats(table[TCA_STATS2]);
    qdisc.stats = stats.get<tc_weir_xstats>(TCA_STATS_APP).value_or(tc_weir_xstats{});
    qdisc.backlog_bytes =
        stats.get<gnet_stats_queue>(TCA_STATS_QUEUE).value_or(gnet_stats_queue{}).backlog;
}

Class read_class(std::uint32_t id, const Table<TCA_MAX>& table) {
    const Table<TCA_WEIR_CLASS_MAX> options(table[TCA_OPTIONS]);
    const Table<TCA_STATS_MAX> stats(table[TCA_STATS2]);
    Class entry;
    entry.id = id;
    entry.name = options.text(TCA_WEIR_CLASS_NAME);
    entry.flags = options.u32(TCA_WEIR_CLASS_FLAGS);
    entry.stats = stats.get<tc_weir_class_xstats>(TCA_STATS_APP).value_or(entry.stats);
    assign(entry, read_parameters(schema().port_class, table[TCA_OPTIONS]));
    return entry;
}

} // namespace

RtnetlinkClient::RtnetlinkClient() : socket_(NETLINK_ROUTE) {}

std::map<int, Device> RtnetlinkClient::read_devices() {
    std::map<int, Device> devices;
    Message request(RTM_GETLINK, 0, ifinfomsg{});
    // When the request has a mask, the kernel sizes its buffer for the largest device's message.
    request.put(IFLA_EXT_MASK, std::uint32_t{RTEXT_FILTER_SKIP_STATS});
    socket_.dump(
        request, [&] { devices.clear(); },
        [&](const Attribute& payload) {
            const Table<IFLA_MAX> table(payload, sizeof(ifinfomsg));
            Device device{payload.as<ifinfomsg>().ifi_index, table.text(IFLA_IFNAME)};
            if (table[IFLA_PROP_LIST])
                for (const Attribute& property : table[IFLA_PROP_LIST]->nested())
                    if (property.type == IFLA_ALT_IFNAME)
                        device.altnames.push_back(property.text());
            devices[device.index] = std::move(device);
        });
    return devices;
}

void RtnetlinkClient::read_qdiscs(std::map<int, Device>& devices) {
    auto wanted = [&](const tcmsg& header) {
        return devices.contains(header.tcm_ifindex) && header.tcm_parent != TC_H_INGRESS;
    };
    auto restart = [&] {
        size_tables_.clear();
        for (auto& [index, device] : devices)
            device.qdiscs.clear();
    };
    restart();
    dump_tc(socket_, RTM_GETQDISC, 0, wanted, restart,
            [&](const tcmsg& header, const Table<TCA_MAX>& table) {
                Qdisc& qdisc = devices.at(header.tcm_ifindex).qdiscs.emplace_back();
                qdisc.kind = table.text(TCA_KIND);
                qdisc.handle = header.tcm_handle;
                qdisc.parent = header.tcm_parent;
                if (!qdisc.is_weir())
                    return;
                read_weir_qdisc(qdisc, table);
                if (const auto spec =
                        Table<TCA_STAB_MAX>(table[TCA_STAB]).get<tc_sizespec>(TCA_STAB_BASE))
                    size_tables_[{header.tcm_ifindex, qdisc.handle}] = *spec;
            });
}

void RtnetlinkClient::read_classes(Device& device) {
    // Qdiscs without a handle cannot be told apart, so their classes are left out.
    std::map<std::uint32_t, Qdisc*> qdiscs;
    for (Qdisc& qdisc : device.qdiscs)
        if (qdisc.is_weir() && qdisc.configured())
            qdiscs[qdisc.handle] = &qdisc;
    if (qdiscs.empty())
        return;

    auto wanted = [&](const tcmsg& header) { return qdiscs.contains(TC_H_MAJ(header.tcm_handle)); };
    auto restart = [&] {
        for (auto& [handle, qdisc] : qdiscs)
            qdisc->classes.clear();
    };
    auto add = [&](const tcmsg& header, const Table<TCA_MAX>& table) {
        Qdisc& qdisc = *qdiscs.at(TC_H_MAJ(header.tcm_handle));
        qdisc.classes.push_back(read_class(TC_H_MIN(header.tcm_handle), table));
    };
    dump_tc(socket_, RTM_GETTCLASS, device.index, wanted, restart, add);
    for (auto& [handle, qdisc] : qdiscs) {
        std::ranges::sort(qdisc->classes, {}, &Class::id);
        name_classes(*qdisc);
        qdisc->has_filters = has_filters(device, *qdisc);
    }
}

bool RtnetlinkClient::has_filters(const Device& device, const Qdisc& qdisc) {
    bool found = false;
    Message request = tc_message(RTM_GETTFILTER, 0, device.index, 0, qdisc.handle);
    socket_.dump(
        request, [&] { found = false; }, [&](const Attribute&) { found = true; });
    return found;
}

std::vector<Device> RtnetlinkClient::read() {
    std::map<int, Device> devices = read_devices();
    read_qdiscs(devices);
    std::vector<Device> result;
    for (auto& [index, device] : devices) {
        read_classes(device);
        result.push_back(std::move(device));
    }
    return result;
}

void RtnetlinkClient::run(const SetQdisc& operation) {
    int flags = 0;
    if (operation.mode != SetQdisc::Change)
        flags = NLM_F_CREATE | (operation.mode == SetQdisc::Add ? NLM_F_EXCL : NLM_F_REPLACE);
    const QdiscRef& qdisc = operation.qdisc;
    Message request = tc_message(RTM_NEWQDISC, flags, qdisc.index, qdisc.handle, qdisc.parent);
    request.put(TCA_KIND, std::string(WEIR_QDISC_KIND));
    request.nest(TCA_OPTIONS, [&] { put_settings(request, operation.settings); });
    // A change without a size table would remove the qdisc's, so the existing one is sent again.
    if (const auto found = size_tables_.find({qdisc.index, qdisc.handle});
        found != size_tables_.end())
        request.nest(TCA_STAB, [&] { put_size_table(request, found->second); });
    socket_.request(request);
}

void RtnetlinkClient::run(const DeleteQdisc& operation) {
    const QdiscRef& qdisc = operation.qdisc;
    Message request = tc_message(RTM_DELQDISC, 0, qdisc.index, qdisc.handle, qdisc.parent);
    socket_.request(request);
}

void RtnetlinkClient::run(const SetClass& operation) {
    const PortClass& settings = operation.settings;
    Message request = class_message(RTM_NEWTCLASS, NLM_F_CREATE, operation.qdisc, settings.id);
    request.put(TCA_KIND, std::string(WEIR_QDISC_KIND));
    request.nest(TCA_OPTIONS, [&] {
        request.put(TCA_WEIR_CLASS_FLAGS, std::uint32_t{WEIR_CLASS_F_REPLACE});
        if (operation.named && settings.name != generated_name(settings.id))
            request.put(TCA_WEIR_CLASS_NAME, settings.name);
        put_parameters(request, schema().port_class, values_of(settings));
    });
    socket_.request(request);
}

void RtnetlinkClient::run(const DeleteClass& operation) {
    Message request = class_message(RTM_DELTCLASS, 0, operation.qdisc, operation.settings.id);
    socket_.request(request);
}

} // namespace weir
