// SPDX-License-Identifier: MIT
// Converts a state to Prometheus metrics.
#include "metrics.h"
#include "common/json.h"
#include "common/program.h"
#include "weir/output/counters.h"

namespace weir::cli {
namespace {

constexpr weir_counter_kind Total = WEIR_COUNTER_TOTAL, Gauge = WEIR_COUNTER_GAUGE;
using Labels = std::vector<prometheus::ClientMetric::Label>;

Labels with(Labels labels, std::string name, std::string value) {
    labels.push_back({std::move(name), std::move(value)});
    return labels;
}

// The name is escaped, because one label that is not UTF-8 would make Prometheus reject the whole
// scrape.
Labels device_labels(const Device& device) {
    return {{"device", printable_text(device.name)}};
}

class Collector {
public:
    void add(std::string_view group, std::string_view key, weir_counter_kind kind,
             std::string_view help, const Labels& labels, double value) {
        const auto name = fmt::format("weir_{}_{}{}", group, key, kind == Gauge ? "" : "_total");
        const auto [place, fresh] = places_.try_emplace(name, families.size());
        if (fresh)
            families.push_back(
                {name,
                 std::string(help),
                 kind == Gauge ? prometheus::MetricType::Gauge : prometheus::MetricType::Counter,
                 {}});
        prometheus::ClientMetric& metric = families[place->second].metric.emplace_back();
        metric.label = labels;
        metric.counter.value = metric.gauge.value = value;
    }

    // Prometheus' convention is bytes, so this converts from bits.
    void add_rate(std::string_view group, const std::string& key, std::string_view help,
                  const Labels& labels, std::uint64_t bits) {
        add(group, key + "_bytes_per_second", Gauge, help, labels, double(bits) / 8);
    }

    void add_owners(const Owners& owners, OwnerKind kind) {
        const std::string group(name_of(kind));
        for (const Owner& owner : owners.of(kind)) {
            const Labels labels = {{group, owner.name}};
            add(group, "weight", Gauge, "Its weight in the policy", labels, owner.weight);
            if (owner.ceil)
                add_rate(group, "ceil", "Its ceil in the policy", labels, owner.ceil);
        }
    }

    void add_port(const Device& device, const Qdisc& qdisc, bool with_tenants) {
        const Labels labels = with(device_labels(device), "qdisc", format_handle(qdisc.handle));
        if (const std::uint64_t bandwidth = qdisc.settings.bandwidth())
            add_rate("port", "bandwidth", "The rate that it shapes to", labels, bandwidth);
        add("port", "backlog_bytes", Gauge, "Bytes that wait", labels, qdisc.backlog_bytes);
        add_counters("port", port_counters, qdisc.stats, qdisc, labels);
        for (const Class& entry : qdisc.classes) {
            const Labels service = with(labels, "service", entry.name);
            add("service", "port_weight", Gauge, "Its weight on this port", service, entry.weight);
            add("service", "drops", Total, "Drops of every cause", service,
                double(weir_class_stats_drops(&entry.stats)));
            add_counters("service", class_counters, entry.stats, qdisc, service);
            if (with_tenants && !qdisc.settings.notify.empty())
                add_tenants(entry, service);
        }
    }

    void add_edge(const Device& device) {
        const Labels labels = device_labels(device);
        const weir_edge_stats& stats = device.edge->stats;
        add("edge", "drops", Total, "Drops of every cause", labels,
            double(weir_edge_stats_drops(&stats)));
        for (const auto& counter : edge_counters)
            add("edge", counter.name, counter.kind,
                fmt::format("Of an edge's {}: {}", counter.group, counter.help), labels,
                double(stats.*counter.member));
        for (const Account& account : device.edge->accounts) {
            const Labels tenant = with(labels, "tenant", account.tenant);
            add("edge_tenant", "acked_bytes", Total, "TCP payload that was acknowledged", tenant,
                double(account.acked_bytes));
            add("edge_tenant", "marked_bytes", Total, "TCP payload that was marked", tenant,
                double(account.marked_bytes));
            add("edge_tenant", "drops", Total, "Drops past a window or over a rate", tenant,
                double(account.drops));
        }
    }

    MetricFamilies families;

private:
    // A role's counters are left out while the role is off.
    template <class Stats>
    void add_counters(std::string_view group, const auto& counters, const Stats& stats,
                      const Qdisc& qdisc, const Labels& labels) {
        for (const Counter<Stats>& counter : counters)
            if (const auto role = role_named(counter.group);
                !role || !qdisc.settings.of(*role).empty())
                add(group, counter.name, counter.kind, counter.help, labels,
                    double(stats.*counter.member));
    }

    // Source addresses get no series of their own, because senders could create any number of them.
    void add_tenants(const Class& entry, const Labels& service) {
        double sources = 0, policed = 0;
        for (const Share& share : entry.shares) {
            policed += share.policed;
            sources += share.tenant.empty();
            if (share.tenant.empty())
                continue;
            const Labels labels = with(service, "tenant", share.tenant);
            add("tenant", "offered_bytes", Total, "Bytes that came to the queue", labels,
                double(share.bytes));
            add("tenant", "messages", Total, "Congestion messages about it", labels,
                double(share.messages));
            add("tenant", "drops", Total, "Drops for ignoring messages", labels,
                double(share.drops));
            add("tenant", "policed", Gauge, "1 while it ignores messages", labels, share.policed);
            add_rate("tenant", "fair_share", "What it may send, or 0 while it is not active",
                     labels, share.fair_rate);
        }
        add("service", "unmatched_sources", Gauge, "Addresses that match no tenant", service,
            sources);
        add("service", "policed_senders", Gauge, "Tenants and addresses that ignore messages",
            service, policed);
    }

    std::unordered_map<std::string, std::size_t> places_;
};

} // namespace

MetricFamilies metric_families(const State& state, std::optional<bool> policy_in_effect) {
    Collector all;
    all.add("build", "info", Gauge, "The command's release", {{"version", WEIR_VERSION}}, 1);
    all.add("modules", "loaded", Gauge, "1 if weir_core is loaded", {}, state.loaded);
    all.add("tenants", "hidden", Gauge, "1 if tenants' traffic is left out, for lack of privilege",
            {}, state.shares_hidden);
    if (policy_in_effect)
        all.add("policy", "in_effect", Gauge, "1 if an apply of --policy would change nothing", {},
                *policy_in_effect);
    if (!state.loaded)
        return std::move(all.families);
    all.add_owners(state.owners, OwnerKind::Service);
    all.add_owners(state.owners, OwnerKind::Tenant);
    for (const Device& device : state.devices) {
        for (const Qdisc& qdisc : device.qdiscs)
            if (qdisc.is_weir() && qdisc.configured())
                all.add_port(device, qdisc, !state.shares_hidden);
        if (device.edge)
            all.add_edge(device);
    }
    return std::move(all.families);
}

void print_metrics_json(const MetricFamilies& families) {
    Json json;
    Json& list = json["metrics"] = Json::array();
    for (const prometheus::MetricFamily& family : families) {
        for (const prometheus::ClientMetric& metric : family.metric) {
            Json& entry = list.emplace_back();
            entry["name"] = family.name;
            entry["value"] = metric.gauge.value;
            Json& labels = entry["labels"] = Json::object();
            for (const auto& [name, value] : metric.label)
                labels[name] = value;
        }
    }
    print_json(json);
}

} // namespace weir::cli
