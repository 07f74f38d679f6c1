// SPDX-License-Identifier: MIT
// weird allocator: receives the agents' reports, and answers them all once a period.
#include "election.h"
#include "policy_source.h"
#include "sessions.h"
#include "weird/runtime/log.h"
#include "weird/runtime/process.h"

#include <algorithm>
#include <iterator>

namespace weir::weird {
namespace {

struct Metrics {
    Monitor& monitor;
    Gauge& leader = monitor.gauge("weird_allocator_leader", "1 while it may set rates");
    Gauge& epoch = monitor.gauge("weird_allocator_epoch", "The epoch in which it last led");
    Gauge& agents = monitor.gauge("weird_allocator_agents", "Agents whose reports count");
    Gauge& links_down = monitor.gauge("weird_allocator_links_down", "Links reported down");
    Counter& rounds = monitor.counter("weird_allocator_rounds_total", "Allocations");
    Counter& inexact = monitor.counter("weird_allocator_rounds_inexact_total",
                                       "Allocations that fit the links but did not settle");
    Counter& late = monitor.counter("weird_allocator_rounds_late_total",
                                    "Rounds that were put off, as the last one took too long");
    Counter& allocating = monitor.counter("weird_allocator_allocating_seconds_total",
                                          "Time spent on working out rates");
    std::map<Ungranted, Gauge*> streams = {};

    void count_streams(const Round& round) {
        std::map<Ungranted, double> counts = {{Ungranted::No, 0}};
        for (const auto& grants : round.grants)
            for (const Grant& grant : grants)
                counts[grant.ungranted]++;
        for (const auto& [why, count] : counts)
            if (!streams.contains(why))
                streams[why] = &monitor.gauge("weird_allocator_streams",
                                              "Streams with a rate, and why others have none",
                                              {{"state", std::string(name_of(why))}});
        for (const auto& [why, gauge] : streams)
            gauge->Set(counts[why]);
    }
};

class Allocator {
public:
    explicit Allocator(const Settings& settings)
        : settings_(settings), monitor_(settings.http),
          source_(open_policy_source(settings, monitor_)),
          sessions_(loop_, monitor_, settings.lifetime) {
        Endpoint address = settings.address;
        address.port = loop_.listen(address, settings.security.at(address), largest_message);
        log("listening on {}, {} TLS", address.text(), settings.security.tls ? "with" : "without");
        if (address.is_wildcard())
            address.host = settings.host;
        if (settings.etcd)
            election_.emplace(*settings.etcd, settings.advertised.value_or(address),
                              settings.lease);
    }

    void run() {
        Time next = Clock::now();
        for (Signal signal; (signal = take_signal()) != Signal::Stop;) {
            if (signal == Signal::Reload)
                source_->reload();
            run_period();
            next += settings_.period;
            // When the loop runs late, it lengthens the period so that pending reports are read
            // before they grow stale.
            if (const Time now = Clock::now(); now > next - settings_.period / 4) {
                serve_until_idle(now + longest_period);
                metrics_.late.Increment(Clock::now() > next);
                next = std::max(next, Clock::now());
            }
            serve_until(next);
        }
        monitor_.heartbeat("stopping");
        sessions_.admit(nullptr);
        serve_until(Clock::now() + 10ms); // lets the agents receive the status
        if (election_)
            election_->resign(last_rate_end_);
    }

private:
    void handle(const rpc::Event& event) {
        // Agents learn the result of an election as soon as the winner does, so a call may arrive
        // before the next period has noticed it.
        if (!leadership_)
            update_leadership();
        sessions_.handle(event);
    }

    void serve_until(Time end) {
        do {
            if (const auto event = loop_.next(end))
                handle(*event);
        } while (Clock::now() < end);
    }

    void serve_until_idle(Time end) {
        while (const auto event = loop_.next(Clock::now() + 1ms)) {
            handle(*event);
            if (Clock::now() > end)
                return;
        }
    }

    void run_period() {
        auto fresh = source_->take();
        if (fresh) {
            prepared_ = std::move(fresh);
            down_.clear();
            sessions_.admit(leadership_ ? &prepared_->controller.index() : nullptr);
        }
        update_leadership();
        sessions_.sweep(Clock::now());
        if (leadership_)
            allocate();
        monitor_.heartbeat(problem());
    }

    std::string problem() const {
        if (election_ && !election_->problem().empty())
            return election_->problem();
        const std::string refusal = source_->problem();
        return prepared_ ? "" : refusal.empty() ? "no policy has come from etcd" : refusal;
    }

    void update_leadership() {
        const std::optional<Leadership> leadership = !prepared_  ? std::nullopt
                                                     : election_ ? election_->campaign()
                                                                 : Leadership{};
        const auto before = std::exchange(leadership_, leadership);
        if (before.has_value() == leadership.has_value() &&
            (!leadership || before->epoch == leadership->epoch))
            return;
        sessions_.admit(leadership ? &prepared_->controller.index() : nullptr);
        metrics_.leader.Set(leadership.has_value());
        if (!leadership) {
            log("leading no more, as the lease has run out or is lost");
            metrics_.agents.Set(0);
            metrics_.count_streams({});
        } else if (election_) {
            log("leading, in epoch {}", leadership->epoch);
            metrics_.epoch.Set(double(leadership->epoch));
        }
    }

    // A link is down while the agent at either end says so.
    void note_links() {
        const FabricIndex& index = prepared_->controller.index();
        std::set<std::uint32_t> down, changed;
        for (const auto& [call, session] : sessions_.all())
            for (const std::string& device : session.report.down_devices)
                if (const auto link = index.link_at(session.node, device))
                    down.insert(*link);
        std::ranges::set_symmetric_difference(down, down_, std::inserter(changed, changed.end()));
        for (const std::uint32_t link : changed) {
            const auto [one, other] = index.topology.links[link].ends;
            log_ratelimited("the link between {} and {} is {}", quote(index.node_names[one]),
                            quote(index.node_names[other]), down.contains(link) ? "down" : "up");
        }
        down_ = std::move(down);
        prepared_->controller.set_down(down_);
        metrics_.links_down.Set(double(down_.size()));
    }

    void allocate() {
        const Time start = Clock::now();
        note_links();
        std::vector<HostDemands> reports;
        for (const auto& [call, session] : sessions_.all())
            if (session.reported)
                reports.push_back({session.node, session.report.demands});
        Round round = prepared_->controller.allocate(reports, settings_.period);
        const Time now = Clock::now();
        metrics_.rounds.Increment();
        metrics_.inexact.Increment(!round.exact);
        metrics_.allocating.Increment(in_seconds(now - start));
        metrics_.agents.Set(double(reports.size()));
        metrics_.count_streams(round);

        auto grants = round.grants.begin();
        for (const auto& [call, session] : sessions_.all()) {
            if (!session.reported)
                continue;
            // The agent counts the lifetime from when it sent the report, which is before the
            // report arrived. So its rates end no later than this.
            const Time end = std::min(*session.reported + settings_.lifetime, leadership_->end);
            last_rate_end_ = std::max(last_rate_end_, end);
            sessions_.answer(call,
                             {leadership_->epoch, session.report.sent_ns,
                              std::max<Duration>(end - *session.reported, 0s), settings_.period,
                              std::move(*grants++), prepared_->devices[session.node]},
                             now);
        }
    }

    const Settings& settings_;
    Monitor monitor_;
    Metrics metrics_{monitor_};
    std::unique_ptr<PolicySource> source_;
    std::unique_ptr<PreparedPolicy> prepared_;
    rpc::EventLoop loop_;
    Sessions sessions_;
    std::optional<Election> election_;
    std::optional<Leadership> leadership_;
    std::set<std::uint32_t> down_;
    Time last_rate_end_; // when the last rate that was granted expires
};

} // namespace

void run_allocator(const Settings& settings) {
    become_daemon();
    Allocator(settings).run();
    log("stopped");
}

} // namespace weir::weird
