// SPDX-License-Identifier: MIT
// The operator's commands, which talk to etcd once: publish, published and status.
#include "commands.h"
#include "common/json.h"
#include "common/program.h"
#include "weird/fleet/status.h"

namespace weir::weird {
namespace {

constexpr auto timeout = 10s;

Json json_of(const Fleet& fleet) {
    Json hosts = Json::array();
    for (const auto& [name, host] : fleet.hosts)
        hosts.push_back({{"name", name},
                         {"state", state_of(host, fleet.revision)},
                         {"revision", or_null(host.record.revision)},
                         {"refused_revision", or_null(host.record.refused_revision)},
                         {"refusal", or_null(host.record.refusal)}});
    Json leader;
    if (fleet.leader)
        leader = {{"address", fleet.leader->address.text()}, {"epoch", fleet.leader->epoch}};
    return {{"revision", or_null(fleet.revision)},
            {"leader", leader},
            {"hosts", hosts},
            {"notes", fleet.notes}};
}

void print_text(const Fleet& fleet) {
    auto number = [](std::int64_t revision) {
        return revision ? std::to_string(revision) : "none";
    };
    fmt::print("Revision: {}\nLeader: {}\n", number(fleet.revision),
               fleet.leader ? fmt::format("{}, in epoch {}", fleet.leader->address.text(),
                                          fleet.leader->epoch)
                            : "none");
    std::size_t width = 4;
    for (const auto& [name, host] : fleet.hosts)
        width = std::max(width, printable(name).size());
    if (!fleet.hosts.empty())
        fmt::print("\n{:<{}}  STATE    REVISION\n", "HOST", width);
    for (const auto& [name, host] : fleet.hosts) {
        std::string revision = number(host.record.revision);
        if (host.record.refused_revision)
            revision = fmt::format("{:<8}  refused {}: {}", revision, host.record.refused_revision,
                                   printable_text(host.record.refusal));
        fmt::print("{:<{}}  {:<7}  {}\n", printable(name), width, state_of(host, fleet.revision),
                   revision);
    }
    for (const std::string& note : fleet.notes)
        fmt::print(stderr, "warning: {}\n", note);
}

bool holds(const KeyValue& entry, const std::string& text) {
    try {
        return entry && decode_policy(entry.value) == text;
    } catch (const BadInput&) {
        return false;
    }
}

} // namespace

void run_publish(const Settings& settings) {
    const auto text = policy_to_store(settings.file);
    const std::vector<Diagnostic> warnings = text.warnings_of(text.parse());
    Etcd etcd(*settings.etcd, timeout);
    const KeyValue old = etcd.get(policy_key);
    const bool changed = !holds(old, text.text);
    const auto revision = changed ? etcd.put(policy_key, encode_policy(text.text)) : old.modified;
    if (settings.json)
        return print_json(
            {{"changed", changed}, {"revision", revision}, {"warnings", warnings_json(warnings)}});
    print_warnings(warnings);
    fmt::print("{} revision {}\n", changed ? "Published" : "No change from", revision);
}

void run_published(const Settings& settings) {
    const KeyValue entry = Etcd(*settings.etcd, timeout).get(policy_key);
    if (!entry)
        throw Error("no policy is published", "see `weird publish --help`");
    const std::string text = stored_policy(entry).text;
    if (settings.json)
        print_json({{"revision", entry.modified}, {"policy", text}});
    else
        fmt::print("{}", text);
}

void run_status(const Settings& settings) {
    Etcd etcd(*settings.etcd, timeout);
    const Fleet fleet = read_fleet(etcd);
    settings.json ? print_json(json_of(fleet)) : print_text(fleet);
}

} // namespace weir::weird
