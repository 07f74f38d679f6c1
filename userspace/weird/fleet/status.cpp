// SPDX-License-Identifier: MIT
#include "status.h"

#include <fmt/core.h>

namespace weir::weird {
namespace {

void read_host(Fleet& fleet, const KeyValue& entry) {
    const std::string rest = entry.key.substr(std::string_view(hosts_key).size());
    const std::string name = rest.substr(0, rest.find('/'));
    if (rest == name + host_alive_suffix) {
        fleet.hosts[name].alive = true;
    } else if (rest == name + host_record_suffix) {
        fleet.hosts[name].seen = true;
        fleet.hosts[name].record = decode_host(entry.value);
    }
}

} // namespace

Fleet read_fleet(Etcd& etcd) {
    Fleet fleet;
    auto take = [&](const KeyValue& entry, const auto& read) {
        try {
            if (entry)
                read(entry);
        } catch (const BadInput& error) {
            fleet.notes.push_back(fmt::format("key {}: {}", quote(entry.key), error.text()));
        }
    };
    for (const KeyValue& each : etcd.list(hosts_key))
        take(each, [&](const KeyValue& entry) { read_host(fleet, entry); });
    take(etcd.get(leader_key), [&](const KeyValue& entry) { fleet.leader = decode_leader(entry); });
    take(etcd.get(policy_key), [&](const KeyValue& entry) {
        fleet.revision = entry.modified;
        for (const FabricHost& host : stored_policy(entry).parse().fabric.hosts)
            fleet.hosts.try_emplace(host.name);
    });
    return fleet;
}

std::string_view state_of(const HostStatus& host, std::int64_t revision) {
    if (!host.alive)
        return host.seen ? "gone" : "unseen";
    if (revision && host.record.refused_revision == revision)
        return "refused";
    return host.record.revision == revision ? "current" : "behind";
}

} // namespace weir::weird
