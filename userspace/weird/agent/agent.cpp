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
          allocator_(settings, monitor_) {
        log("the agent of {} starts", quote(settings.host));
        if (settings.etcd) {
            applier_.emplace(settings, monitor_);
            finder_.emplace(*settings.etcd);
        }
    }

    void run() {
        Meters meters({settings_.headroom}, monitor_);
        for (Time last = Clock::now(); take_signal() != Signal::Stop;) {
            if (allocator_.maintain_call(leader()))
                allocator_.report(meters.read(), links_.down());
            if (finder_ && leader() && !allocator_.served())
                finder_->suspect();
            served_.Set(allocator_.served());
            monitor_.heartbeat(problem(meters));
            do {
                if (auto rates = allocator_.wait(last + period_)) {
                    meters.install(std::move(rates->streams), rates->answer.grants, rates->end);
                    links_.watch(rates->answer.devices);
                    period_ = rates->answer.period;
                }
            } while (Clock::now() < last + period_);
            last = std::max(last + period_, Clock::now() - period_ / 2);
        }
        monitor_.heartbeat("stopping");
    }

private:
    bool needs_rates() const { return !applier_ || applier_->on_fabric(); }

    std::optional<Leader> leader() const {
        if (!needs_rates())
            return {};
        return finder_ ? finder_->leader() : Leader{settings_.address};
    }

    std::string problem(const Meters& meters) const {
        if (applier_ && !applier_->problem().empty())
            return applier_->problem();
        if (!needs_rates())
            return {};
        return allocator_.served() ? meters.problem() : allocator_.problem();
    }

    const Settings& settings_;
    Monitor monitor_;
    Gauge& served_;
    LinkMonitor links_;
    AllocatorClient allocator_;
    std::optional<Applier> applier_;
    std::optional<LeaderFinder> finder_;
    Duration period_ = longest_period; // until an answer sets it
};

} // namespace

void run_agent(const Settings& settings) {
    become_daemon();
    Agent(settings).run();
    log("stopped");
}

} // namespace weir::weird
