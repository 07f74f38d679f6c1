// SPDX-License-Identifier: MIT
// Dumps the kernel's per-tenant and per-flow statistics, and resolves their ids to names.
#include "attributes.h"
#include "family.h"
#include "libweir/internal/lists.h"

#include <weir/kernel.h>

#include <linux/weir_wire.h>

#include <cerrno>
#include <tuple>

namespace weir {
namespace {

using netlink::Attribute;

// The attributes of a share, an account, a limiter or a connection.
class Record : public netlink::Table<std::max<int>(WEIR_FLOW_A_MAX, WEIR_CONNECTION_A_MAX)> {
public:
    using Table::Table;

    std::string address(int type) const {
        const auto& attribute = (*this)[type];
        if (!attribute)
            return "";
        if (attribute->data.size() == sizeof(MacAddress))
            return format_mac(attribute->as<MacAddress>());
        return format_address(read_address(*attribute));
    }
};

// Returns null if the class was created after the state was read, or if its device is not in the
// state.
template <class AnyDevice>
auto* find_class(AnyDevice* device, const Record& record) {
    decltype(device->qdiscs[0].classes.data()) found = nullptr;
    if (device)
        for (auto& qdisc : device->qdiscs)
            if (qdisc.handle == record.u32(WEIR_FLOW_A_QDISC) && !found)
                found = find_sorted(qdisc.classes, record.u32(WEIR_FLOW_A_SERVICE), &Class::id);
    return found;
}

auto* find_device(auto& state, const Record& record, int type) {
    return find_sorted(state.devices, static_cast<int>(record.u32(type)), &Device::index);
}

void list(std::uint8_t command, int type, const std::function<void(const Record&)>& read) {
    if (auto family = Family::open())
        family->list(command, type, [&](const Attribute& record) { read(Record(record)); });
}

// Calls dump(), and returns false if the kernel refused it for lack of CAP_NET_ADMIN.
bool is_permitted(const std::function<void()>& dump) {
    try {
        dump();
        return true;
    } catch (const netlink::Refusal& refusal) {
        if (refusal.code != EPERM)
            throw;
        return false;
    }
}

void require_permission(const std::function<void()>& dump) {
    if (!is_permitted(dump))
        throw Error("no permission: listing flows needs CAP_NET_ADMIN in this network namespace",
                    "run it as root, or with sudo");
}

void add_share(State& state, const Record& record) {
    Class* entry = find_class(find_device(state, record, WEIR_FLOW_A_IFINDEX), record);
    const std::uint32_t id = record.u32(WEIR_FLOW_A_TENANT);
    const Owner* tenant = find_sorted(state.owners.tenants, id, &Owner::id);
    if (!entry || (id && !tenant))
        return;
    entry->shares.push_back({.tenant = tenant ? tenant->name : "",
                             .src = record.address(WEIR_FLOW_A_SRC),
                             .weight = record.u32(WEIR_FLOW_A_WEIGHT),
                             .rate = record.u64(WEIR_FLOW_A_RATE),
                             .fair_rate = record.u64(WEIR_FLOW_A_FAIR_RATE),
                             .bytes = record.u64(WEIR_FLOW_A_BYTES),
                             .messages = record.u64(WEIR_FLOW_A_MESSAGES),
                             .drops = record.u64(WEIR_FLOW_A_DROPS),
                             .policed = record[WEIR_FLOW_A_POLICED].has_value()});
}

void add_account(State& state, const Record& record) {
    Device* device = find_device(state, record, WEIR_ACCOUNT_A_IFINDEX);
    const std::uint32_t id = record.u32(WEIR_ACCOUNT_A_TENANT);
    const Owner* tenant = find_sorted(state.owners.tenants, id, &Owner::id);
    if (!device || !device->edge || (id && !tenant))
        return;
    device->edge->accounts.push_back({.tenant = tenant ? tenant->name : "",
                                      .weight = tenant ? tenant->weight : 1,
                                      .acked_bytes = record.u64(WEIR_ACCOUNT_A_ACKED_BYTES),
                                      .marked_bytes = record.u64(WEIR_ACCOUNT_A_MARKED_BYTES),
                                      .drops = record.u64(WEIR_ACCOUNT_A_DROPS)});
}

Limiter read_limiter(const Record& record, const Device& device, const Class& entry) {
    constexpr std::string_view stages[] = {"fair-rate", "fast-recovery", "active-increase",
                                           "hyper-active-increase"};
    using Point = std::array<std::uint8_t, WEIR_CNM_POINT_LEN>;
    const Point point = record.get<Point>(WEIR_FLOW_A_POINT).value_or(Point{});
    const std::uint32_t stage = record.u32(WEIR_FLOW_A_STAGE);
    return {.device = device.name,
            .handle = record.u32(WEIR_FLOW_A_QDISC),
            .service = entry.name,
            .service_id = entry.id,
            .src = record.address(WEIR_FLOW_A_SRC),
            .dst = record.address(WEIR_FLOW_A_DST),
            .rate = record.u64(WEIR_FLOW_A_RATE),
            .target_rate = record.u64(WEIR_FLOW_A_TARGET_RATE),
            .stage = stage < std::size(stages) ? stages[stage] : "unknown",
            .byte_cycles = record.u32(WEIR_FLOW_A_BYTE_CYCLES),
            .timer_cycles = record.u32(WEIR_FLOW_A_TIMER_CYCLES),
            .backlog = record.u32(WEIR_FLOW_A_BACKLOG),
            .messages = record.u64(WEIR_FLOW_A_MESSAGES),
            .drops = record.u64(WEIR_FLOW_A_DROPS),
            .point_mac =
                format_mac(record.get<MacAddress>(WEIR_FLOW_A_POINT).value_or(MacAddress{})),
            .point_service_id = static_cast<std::uint32_t>(point[6] << 8 | point[7]),
            .from = record.address(WEIR_FLOW_A_FROM),
            .age = record.u64(WEIR_FLOW_A_AGE)};
}

Connection read_connection(const Record& record, const Device& device, const Owners& owners) {
    // Indexed by enum weir_connection_state.
    static constexpr StateText states[] = {
        {"handshake", ""},
        {"paired", ""},
        {"unpaired", "no marks come back, so loss and delay hold it"},
        {"missed", "left alone, as its handshake was not seen"},
        {"signed", "left alone, as TCP-MD5 or TCP-AO signs its headers"},
        {"multipath", "left alone, as multipath TCP shares one window among its paths"},
        {"accurate-ecn", "left alone, as it uses Accurate ECN"}};
    const std::uint32_t state = record.u32(WEIR_CONNECTION_A_STATE);
    const StateText text = state < std::size(states) ? states[state] : StateText{"unknown", ""};
    const Owner* tenant =
        find_sorted(owners.tenants, record.u32(WEIR_CONNECTION_A_TENANT), &Owner::id);
    return {.device = device.name,
            .src = record.address(WEIR_CONNECTION_A_SRC),
            .dst = record.address(WEIR_CONNECTION_A_DST),
            .sport = record.get<std::uint16_t>(WEIR_CONNECTION_A_SPORT).value_or(0),
            .dport = record.get<std::uint16_t>(WEIR_CONNECTION_A_DPORT).value_or(0),
            .vlan = record.get<std::uint16_t>(WEIR_CONNECTION_A_VLAN),
            .tenant = tenant ? tenant->name : "",
            .state = text.state,
            .reason = text.reason,
            .weight = record.u64(WEIR_CONNECTION_A_WEIGHT),
            .window = record.u32(WEIR_CONNECTION_A_WINDOW),
            .alpha = record.u32(WEIR_CONNECTION_A_ALPHA),
            .rtt = record.u64(WEIR_CONNECTION_A_RTT),
            .rate = record.get<std::uint64_t>(WEIR_CONNECTION_A_RATE),
            .drops = record.u32(WEIR_CONNECTION_A_DROPS)};
}

} // namespace

void read_shares(State& state) {
    auto notifies = [](const Qdisc& qdisc) { return !qdisc.settings.notify.empty(); };
    auto has_shares = [&](const Device& device) {
        return std::ranges::any_of(device.qdiscs, notifies);
    };
    state.shares_hidden = !is_permitted([&] {
        if (std::ranges::any_of(state.devices, has_shares))
            list(WEIR_CMD_GET_SHARES, WEIR_A_SHARE, std::bind_front(add_share, std::ref(state)));
        if (std::ranges::any_of(state.owners.edges, &Edge::wvcc))
            list(WEIR_CMD_GET_ACCOUNTS, WEIR_A_ACCOUNT,
                 std::bind_front(add_account, std::ref(state)));
    });
    for (Device& device : state.devices) {
        for (Qdisc& qdisc : device.qdiscs)
            for (Class& entry : qdisc.classes)
                sort_unique(entry.shares,
                            [](auto& share) { return std::tie(share.src, share.tenant); });
        if (device.edge)
            sort_unique(device.edge->accounts, [](auto& each) { return std::tie(each.tenant); });
    }
}

std::vector<Limiter> read_limiters(const State& state) {
    std::vector<Limiter> limiters;
    auto add = [&](const Record& record) {
        const Device* device = find_device(state, record, WEIR_FLOW_A_IFINDEX);
        if (const Class* entry = find_class(device, record))
            limiters.push_back(read_limiter(record, *device, *entry));
    };
    require_permission([&] { list(WEIR_CMD_GET_LIMITERS, WEIR_A_LIMITER, add); });
    sort_unique(limiters, [](const Limiter& each) {
        return std::tie(each.device, each.service_id, each.src, each.dst, each.handle);
    });
    return limiters;
}

std::vector<Connection> read_connections(const State& state) {
    std::vector<Connection> connections;
    if (state.owners.edges.empty())
        return connections;
    auto add = [&](const Record& record) {
        if (const Device* device = find_device(state, record, WEIR_CONNECTION_A_IFINDEX))
            connections.push_back(read_connection(record, *device, state.owners));
    };
    require_permission([&] { list(WEIR_CMD_GET_CONNECTIONS, WEIR_A_CONNECTION, add); });
    sort_unique(connections, [](const Connection& each) {
        return std::tie(each.device, each.src, each.dst, each.sport, each.dport, each.vlan);
    });
    return connections;
}

std::vector<NamedStream> read_streams(const State& state) {
    std::vector<NamedStream> streams;
    if (state.owners.edges.empty())
        return streams;
    require_permission([&] {
        for (Stream& stream : StreamClient().read()) {
            const Owner* service =
                find_sorted(state.owners.services, stream.service_id, &Owner::id);
            if (const Device* device = state.device_at(stream.ifindex))
                streams.push_back({std::move(stream), device->name, service ? service->name : ""});
        }
    });
    std::ranges::sort(streams, {}, [](const NamedStream& each) {
        return std::tie(each.device, each.service_id, each.src, each.dst, each.vlan, each.tcp);
    });
    return streams;
}

} // namespace weir
