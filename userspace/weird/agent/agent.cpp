// SPDX-License-Identifier: MIT
// weird agent: once a period it reports demands and links, and it installs the rates that come
// back.
#include "allocator_client.h"
#include "applier.h"
#include "link_monitor.h"
#include "weird/runtime/process.h"

namespace weir::weird {
namespace {

class Agent {
public:
    explicit Agent(const Settings& settings)
        : settings_(settings), monitor_(settings.http),
          served_(monitor_.gauge("weird_agent_served", "1 while an allocator's answer holds")),
          exchange_(settings, monitor_) {
        log("the agent of {} starts", quote(settings.host));
        if (settings.etcd) {
            applier_.emplace(settings, monitor_);
            finder_.emplace(*settings.etcd);
        }
    }

    void run() {
        Meters meters({settings_.headroom}, monitor_);
        for (Time last = Clock::now(); take_signal() != Signal::Stop;) {
            if (exchange_.keep_up(leader()))
                exchange_.report(meters.read(), links_.down());
            if (finder_ && leader() && !exchange_.served())
                finder_->doubt();
            served_.Set(exchange_.served());
            monitor_.beat(trouble(meters));
            do {
                if (auto rates = exchange_.wait(last + period_)) {
                    meters.install(std::move(rates->streams), rates->answer.grants, rates->end);
                    links_.watch(rates->answer.devices);
                    period_ = rates->answer.period;
                }
            } while (Clock::now() < last + period_);
            last = std::max(last + period_, Clock::now() - period_ / 2);
        }
        monitor_.beat("stopping");
    }

private:
    bool needs_rates() const { return !applier_ || applier_->on_fabric(); }

    std::optional<Leader> leader() const {
        if (!needs_rates())
            return {};
        return finder_ ? finder_->leader() : Leader{settings_.address};
    }

    std::string trouble(const Meters& meters) const {
        if (applier_ && !applier_->trouble().empty())
            return applier_->trouble();
        if (!needs_rates())
            return {};
        return exchange_.served() ? meters.trouble() : exchange_.trouble();
    }

    const Settings& settings_;
    Monitor monitor_;
    Gauge& served_;
    Links links_;
    Exchange exchange_;
    std::optional<Applier> applier_;
    std::optional<LeaderFinder> finder_;
    Duration period_ = longest_period; // until an answer says
};

} // namespace

void run_agent(const Settings& settings) {
    become_daemon();
    Agent(settings).run();
    log("stopped");
}

} // namespace weir::weird
