// SPDX-License-Identifier: MIT
#include "family.h"
#include "attributes.h"
#include "libweir/internal/lists.h"

#include <linux/genetlink.h>
#include <linux/weir.h>

#include <unordered_map>

namespace weir {
namespace {

using netlink::Attribute;
using netlink::Message;

void put_owner(Message& message, const Owner& owner) {
    message.put(WEIR_OWNER_A_ID, owner.id);
    message.put(WEIR_OWNER_A_NAME, owner.name);
    message.put(WEIR_OWNER_A_WEIGHT, owner.weight);
    if (owner.ceil)
        message.put(WEIR_OWNER_A_CEIL, owner.ceil);
    message.put(WEIR_OWNER_A_DSCP, owner.dscp);
}

void put_match(Message& message, const Match& match) {
    auto put_prefix = [&](int address, int length, const std::optional<Prefix>& prefix) {
        if (prefix) {
            message.put_bytes(address, prefix->address.data(), prefix->size);
            message.put(length, prefix->length);
        }
    };
    auto put_ports = [&](int first, int last, const std::optional<PortRange>& range) {
        if (range) {
            message.put(first, range->first);
            message.put(last, range->last);
        }
    };
    if (match.priority)
        message.put(WEIR_MATCH_A_PRIORITY, match.priority);
    put_prefix(WEIR_MATCH_A_SRC, WEIR_MATCH_A_SRC_LEN, match.src);
    put_prefix(WEIR_MATCH_A_DST, WEIR_MATCH_A_DST_LEN, match.dst);
    message.put(WEIR_MATCH_A_SRC_MAC, match.src_mac);
    message.put(WEIR_MATCH_A_PROTO, match.proto);
    put_ports(WEIR_MATCH_A_SPORT, WEIR_MATCH_A_SPORT_LAST, match.sport);
    put_ports(WEIR_MATCH_A_DPORT, WEIR_MATCH_A_DPORT_LAST, match.dport);
    message.put(WEIR_MATCH_A_DSCP, match.dscp);
    message.put(WEIR_MATCH_A_VLAN, match.vlan);
    message.put(WEIR_MATCH_A_MARK, match.mark);
}

void put_key(Message& message, const Key& key) {
    message.put_bytes(WEIR_KEY_A_SECRET, key.secret.data(), key.secret.size());
    if (!key.file.empty())
        message.put(WEIR_KEY_A_FILE, key.file);
}

Key read_key(const Attribute& record) {
    const netlink::Table<WEIR_KEY_A_MAX> table(record);
    return {table.text(WEIR_KEY_A_FILE), read_bytes(table[WEIR_KEY_A_SECRET])};
}

Owner read_owner(const Attribute& record) {
    const netlink::Table<WEIR_OWNER_A_MAX> table(record);
    return {.name = table.text(WEIR_OWNER_A_NAME),
            .id = table.u32(WEIR_OWNER_A_ID),
            .weight = table.get<std::uint32_t>(WEIR_OWNER_A_WEIGHT).value_or(1),
            .ceil = table.u64(WEIR_OWNER_A_CEIL),
            .dscp = table.get<std::uint8_t>(WEIR_OWNER_A_DSCP)};
}

Match read_match(const netlink::Table<WEIR_MATCH_A_MAX>& table) {
    auto prefix = [&](int address, int length) -> std::optional<Prefix> {
        if (!table[address])
            return {};
        Prefix found = read_address(*table[address]);
        found.length = table.get<std::uint8_t>(length).value_or(found.length);
        return found;
    };
    auto ports = [&](int first, int last) -> std::optional<PortRange> {
        const auto port = table.get<std::uint16_t>(first);
        if (!port)
            return {};
        return PortRange{*port, table.get<std::uint16_t>(last).value_or(*port)};
    };
    return {.priority = table.get<std::int32_t>(WEIR_MATCH_A_PRIORITY).value_or(0),
            .src = prefix(WEIR_MATCH_A_SRC, WEIR_MATCH_A_SRC_LEN),
            .dst = prefix(WEIR_MATCH_A_DST, WEIR_MATCH_A_DST_LEN),
            .src_mac = table.get<MacAddress>(WEIR_MATCH_A_SRC_MAC),
            .proto = table.get<std::uint8_t>(WEIR_MATCH_A_PROTO),
            .sport = ports(WEIR_MATCH_A_SPORT, WEIR_MATCH_A_SPORT_LAST),
            .dport = ports(WEIR_MATCH_A_DPORT, WEIR_MATCH_A_DPORT_LAST),
            .dscp = table.get<std::uint8_t>(WEIR_MATCH_A_DSCP),
            .vlan = table.get<std::uint16_t>(WEIR_MATCH_A_VLAN),
            .mark = table.get<std::uint32_t>(WEIR_MATCH_A_MARK)};
}

void put_edge(Message& message, const Edge& edge, const IdsByName& services,
              const IdsByName& tenants) {
    message.put(WEIR_EDGE_A_DEVICE, edge.device);
    message.put(WEIR_EDGE_A_FACES, edge.faces);
    if (!edge.service.empty())
        message.put(WEIR_EDGE_A_SERVICE, services.at(edge.service));
    if (!edge.tenant.empty())
        message.put(WEIR_EDGE_A_TENANT, tenants.at(edge.tenant));
    message.put(WEIR_EDGE_A_WVCC, edge.wvcc);
    message.put(WEIR_EDGE_A_UNTRACKED, edge.untracked);
    message.put(WEIR_EDGE_A_LAW, edge.law);
    message.put(WEIR_EDGE_A_MAX_CONNECTIONS, edge.max_connections);
    message.put(WEIR_EDGE_A_MAX_STREAMS, edge.max_streams);
    if (!edge.throttle.empty())
        put_role(message, WEIR_EDGE_A_THROTTLE, Role::Throttle, edge.throttle);
}

// Builds a policy from a dump's records. The kernel dumps matches and edges after the services and
// tenants that they refer to.
struct PolicyDecoder {
    Owners owners;
    std::unordered_map<std::uint32_t, std::size_t> services, tenants; // positions by id

    Edge read_edge(const Attribute& record) const {
        const netlink::Table<WEIR_EDGE_A_MAX> table(record);
        Edge edge{.device = table.text(WEIR_EDGE_A_DEVICE),
                  .faces = table.u32(WEIR_EDGE_A_FACES),
                  .wvcc = table.u32(WEIR_EDGE_A_WVCC),
                  .untracked = table.u32(WEIR_EDGE_A_UNTRACKED),
                  .law = table.u32(WEIR_EDGE_A_LAW),
                  .throttle = read_role(Role::Throttle, table[WEIR_EDGE_A_THROTTLE])};
        if (const std::uint32_t id = table.u32(WEIR_EDGE_A_SERVICE))
            edge.service = owners.services[services.at(id)].name;
        if (const std::uint32_t id = table.u32(WEIR_EDGE_A_TENANT))
            edge.tenant = owners.tenants[tenants.at(id)].name;
        if (const std::uint32_t most = table.u32(WEIR_EDGE_A_MAX_CONNECTIONS))
            edge.max_connections = most;
        if (const std::uint32_t most = table.u32(WEIR_EDGE_A_MAX_STREAMS))
            edge.max_streams = most;
        return edge;
    }

    void add(const Attribute& record) {
        if (record.type == WEIR_A_SERVICE || record.type == WEIR_A_TENANT) {
            const bool service = record.type == WEIR_A_SERVICE;
            auto& list = service ? owners.services : owners.tenants;
            list.push_back(read_owner(record));
            (service ? services : tenants)[list.back().id] = list.size() - 1;
        } else if (record.type == WEIR_A_MATCH) {
            const netlink::Table<WEIR_MATCH_A_MAX> table(record);
            if (const auto service = table.get<std::uint32_t>(WEIR_MATCH_A_SERVICE))
                owners.services[services.at(*service)].matches.push_back(read_match(table));
            else if (const auto tenant = table.get<std::uint32_t>(WEIR_MATCH_A_TENANT))
                owners.tenants[tenants.at(*tenant)].matches.push_back(read_match(table));
        } else if (record.type == WEIR_A_PEER) {
            if (const auto peer = read_match(netlink::Table<WEIR_MATCH_A_MAX>(record)).src)
                owners.feedback.peers.push_back(*peer);
        } else if (record.type == WEIR_A_EDGE) {
            owners.edges.push_back(read_edge(record));
        } else if (record.type == WEIR_A_KEY) {
            owners.feedback.key = read_key(record);
        }
    }
};

} // namespace

std::optional<Family> Family::open() {
    netlink::Socket socket(NETLINK_GENERIC);
    const auto id = socket.family(WEIR_GENL_NAME);
    if (!id)
        return {};
    return Family(std::move(socket), *id);
}

Message Family::message(std::uint8_t command) const {
    return {id_, 0, genlmsghdr{command, WEIR_GENL_VERSION, 0}};
}

void Family::send(std::uint8_t command) {
    Message request = message(command);
    socket_.request(request);
}

Owners Family::read() {
    PolicyDecoder decoder;
    Message request = message(WEIR_CMD_GET);
    socket_.dump(
        request, [&] { decoder = {}; },
        [&](const Attribute& payload) {
            for (const Attribute& record : payload.nested(GENL_HDRLEN))
                decoder.add(record);
        });
    return std::move(decoder.owners);
}

void Family::list(std::uint8_t command, int type,
                  const std::function<void(const Attribute&)>& read) {
    Message request = message(command);
    socket_.dump(
        request, [] {},
        [&](const Attribute& payload) {
            for (const Attribute& record : payload.nested(GENL_HDRLEN))
                if (record.type == type)
                    read(record);
        });
}

void Family::lock() {
    send(WEIR_CMD_LOCK);
}

void Family::commit(const Owners& owners) {
    constexpr std::size_t largest_record = WEIR_SECRET_MAX + WEIR_KEY_FILE_MAX + 64;
    lock(); // this empties the draft, which an earlier refusal may have invalidated
    Message batch = message(WEIR_CMD_STAGE);
    auto stage = [&](int type, const std::function<void()>& fill) {
        if (batch.size() + largest_record > Message::capacity) {
            socket_.request(batch);
            batch = message(WEIR_CMD_STAGE);
        }
        batch.nest(type, fill);
    };
    for (OwnerKind kind : {OwnerKind::Service, OwnerKind::Tenant}) {
        const bool service = kind == OwnerKind::Service;
        for (const Owner& owner : owners.of(kind)) {
            stage(service ? WEIR_A_SERVICE : WEIR_A_TENANT, [&] { put_owner(batch, owner); });
            for (const Match& match : owner.matches)
                stage(WEIR_A_MATCH, [&] {
                    batch.put(service ? WEIR_MATCH_A_SERVICE : WEIR_MATCH_A_TENANT, owner.id);
                    put_match(batch, match);
                });
        }
    }
    for (const Prefix& peer : owners.feedback.peers) {
        Match match;
        match.src = peer;
        stage(WEIR_A_PEER, [&] { put_match(batch, match); });
    }
    const IdsByName services = ids_by_name(owners.services), tenants = ids_by_name(owners.tenants);
    for (const Edge& edge : owners.edges)
        stage(WEIR_A_EDGE, [&] { put_edge(batch, edge, services, tenants); });
    if (owners.feedback.key)
        stage(WEIR_A_KEY, [&] { put_key(batch, *owners.feedback.key); });
    socket_.request(batch);
    send(WEIR_CMD_COMMIT);
}

} // namespace weir
