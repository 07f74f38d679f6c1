// SPDX-License-Identifier: MIT
#include "family.h"
#include "attributes.h"
#include "libweir/internal/lists.h"
#include "libweir/internal/match_keys.h"

#include <linux/genetlink.h>

namespace weir {
namespace {

using netlink::Attribute;
using netlink::Message;

void put_owner(Message& message, const Owner& owner) {
    message.put(WEIR_OWNER_A_ID, owner.id);
    message.put(WEIR_OWNER_A_NAME, owner.name);
    put_parameters(message, schema().service, values_of(owner));
}

void put_match(Message& message, const Match& match) {
    if (match.priority)
        message.put(WEIR_MATCH_A_PRIORITY, match.priority);
    for_each_match_key(match, [&]<class T>(const MatchKey& key, const std::optional<T>& value) {
        if (!value)
            return;
        if constexpr (std::is_same_v<T, Prefix>) {
            message.put_bytes(key.attribute, value->address.data(), value->size);
            message.put(key.attribute + 1, value->length);
        } else if constexpr (std::is_same_v<T, PortRange>) {
            message.put(key.attribute, value->first);
            message.put(key.attribute + 1, value->last);
        } else {
            message.put(key.attribute, *value);
        }
    });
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
    Owner owner{.name = table.text(WEIR_OWNER_A_NAME), .id = table.u32(WEIR_OWNER_A_ID)};
    assign(owner, read_parameters(schema().service, record));
    return owner;
}

Match read_match(const netlink::Table<WEIR_MATCH_A_MAX>& table) {
    Match match;
    match.priority = table.get<std::int32_t>(WEIR_MATCH_A_PRIORITY).value_or(0);
    for_each_match_key(match, [&]<class T>(const MatchKey& key, std::optional<T>& value) {
        if (!table[key.attribute])
            return;
        if constexpr (std::is_same_v<T, Prefix>) {
            value = read_address(*table[key.attribute]);
            value->length = table.get<std::uint8_t>(key.attribute + 1).value_or(value->length);
        } else if constexpr (std::is_same_v<T, PortRange>) {
            const std::uint16_t first = *table.get<std::uint16_t>(key.attribute);
            value = {first, table.get<std::uint16_t>(key.attribute + 1).value_or(first)};
        } else {
            value = table.get<T>(key.attribute);
        }
    });
    return match;
}

void put_edge(Message& message, const Edge& edge, const ByName<Owner>& services,
              const ByName<Owner>& tenants) {
    message.put(WEIR_EDGE_A_DEVICE, edge.device);
    put_parameters(message, schema().edge, values_of(edge));
    if (!edge.service.empty())
        message.put(WEIR_EDGE_A_SERVICE, services.at(edge.service)->id);
    if (!edge.tenant.empty())
        message.put(WEIR_EDGE_A_TENANT, tenants.at(edge.tenant)->id);
    if (!edge.throttle.empty())
        put_role(message, WEIR_EDGE_A_THROTTLE, schema().throttle, edge.throttle);
}

// Builds a policy from a dump's records. The kernel dumps matches and edges after the services and
// tenants that they refer to.
struct PolicyDecoder {
    Owners owners;
    std::unordered_map<std::uint32_t, std::size_t> services, tenants; // positions by id

    Edge read_edge(const Attribute& record) const {
        const netlink::Table<WEIR_EDGE_A_MAX> table(record);
        Edge edge{.device = table.text(WEIR_EDGE_A_DEVICE),
                  .throttle = read_role(schema().throttle, table[WEIR_EDGE_A_THROTTLE])};
        assign(edge, read_parameters(schema().edge, record));
        if (const std::uint32_t id = table.u32(WEIR_EDGE_A_SERVICE))
            edge.service = owners.services[services.at(id)].name;
        if (const std::uint32_t id = table.u32(WEIR_EDGE_A_TENANT))
            edge.tenant = owners.tenants[tenants.at(id)].name;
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
    const ByName<Owner> services = by_name(owners.services), tenants = by_name(owners.tenants);
    for (const Edge& edge : owners.edges)
        stage(WEIR_A_EDGE, [&] { put_edge(batch, edge, services, tenants); });
    if (owners.feedback.key)
        stage(WEIR_A_KEY, [&] { put_key(batch, *owners.feedback.key); });
    socket_.request(batch);
    send(WEIR_CMD_COMMIT);
}

} // namespace weir
