// SPDX-License-Identifier: MIT
// NetShare's figures under the central loop, through changes of demand. netshare.h has Figure 1.
//
//   Figure 5:   H1, H2, H3 ── E1 ══ C1 ══ E2 ── H4, H5, H6      A1, A2 and A3, of equal weights
#pragma once

#include "loop.h"
#include "netshare.h"
#include "scenario.h"

namespace lab::trial {

constexpr double greedy = 1, off = 0;
constexpr Duration interval = 50ms, allowed = 500ms;

// Each flow's demand and fair rate, as fractions of a link.
struct Phase {
    Values demands, fair;
};

struct Figure {
    std::string name;
    Example example;
    LoopPlan loop;
    std::vector<Phase> phases;
};

inline Figure first(Rate rate) {
    return {"Figure 1",
            figure_1(rate),
            {},
            {{{greedy, greedy, greedy, greedy}, {0.8, 0.1, 0.1, 0.9}},
             {{0.6, greedy, greedy, greedy}, {0.6, 0.2, 0.2, 0.8}},
             {{greedy, greedy, greedy, greedy}, {0.8, 0.1, 0.1, 0.9}},
             {{off, greedy, greedy, greedy}, {0, 0.5, 0.5, 0.5}},
             {{0.6, greedy, greedy, greedy}, {0.6, 0.2, 0.2, 0.8}}}};
}

inline Figure fifth(Rate rate) {
    const Example example{{.trunks = {{"E[1..2]", "C1", rate}},
                           .hosts = {{"H[1..3]", "E1", rate}, {"H[4..6]", "E2", rate}},
                           .weights = {1, 1, 1}},
                          {{1, "H1", "H4"}, {2, "H2", "H5", 0, 4}, {3, "H3", "H6"}}};
    return {"Figure 5",
            example,
            {.excess = {{1, 2}}, .present = example.traffic},
            {{{greedy, greedy, off}, {5. / 9, 4. / 9, 0}},
             {{greedy, greedy, greedy}, {1. / 3, 1. / 3, 1. / 3}},
             {{greedy, greedy, off}, {5. / 9, 4. / 9, 0}}}};
}

inline Figure no_excess(Rate rate) {
    Figure figure = fifth(rate);
    figure.name = "excess weight 0";
    figure.loop.excess[2] = 0;
    figure.phases = {{{greedy, greedy, off}, {2. / 3, 1. / 3, 0}},
                     {{off, greedy, off}, {0, 1. / 3, 0}}};
    return figure;
}

enum class Mix { tcp, udp, tcp_among_udp }; // in the last, only A1 is TCP

inline const char* name_of(Mix mix) {
    return mix == Mix::tcp ? "TCP" : mix == Mix::udp ? "UDP" : "TCP among UDP";
}

// One flow of a figure, whose demand changes from phase to phase.
class Source {
public:
    Source(Loop& loop, Traffic traffic, bool is_tcp)
        : loop_(loop), traffic_(std::move(traffic)), is_tcp_(is_tcp) {}

    void want(double part, Rate link) {
        if (part == std::exchange(part_, part))
            return;
        if (!flows_.empty() && (part == off || !is_tcp_))
            flows_.back()->stop();
        if (part == off) {
            tcp_ = nullptr;
        } else if (is_tcp_) {
            if (!tcp_)
                flows_.push_back(tcp_ = &loop_.tcp(traffic_));
            tcp_->cap(part == greedy ? 100 * link : part * link / traffic_.count);
        } else {
            const int segments = std::clamp(static_cast<int>(link / (50 * mbit)), 1, 43);
            flows_.push_back(&loop_.udp({traffic_.service, traffic_.from, traffic_.to, part * link},
                                        {.segments = segments}));
        }
    }

    Meter meter() { return throughput(traffic_.name(), flows_); }

private:
    Loop& loop_;
    Traffic traffic_;
    bool is_tcp_;
    double part_ = off;
    std::vector<Flow*> flows_;
    Tcp* tcp_ = nullptr;
};

// Each is the worst of any phase.
struct Outcome {
    double error = 0;    // percent, of any flow's mean once the time allowed is over
    double over = -100;  // the same, for rates that are too high
    double settling = 0; // ms, until all flows stay within 10% in each interval
    double queue = 0;    // ms, the mean on E1's trunk
};

inline Outcome follow(Report& report, const Figure& figure, Mix mix, const std::string& plot = "") {
    const Rate link = figure.example.plan.trunks[0].rate;
    const Duration length = report.full() && link <= gbit ? 1000ms : 700ms;
    LoopPlan plan = figure.loop;
    if (!report.full())
        for (const auto& traffic : figure.example.traffic)
            plan.silent.push_back(traffic.to);
    Loop loop{figure.example.plan, plan};
    std::list<Source> sources;
    std::vector<Meter> meters;
    for (const auto& traffic : figure.example.traffic)
        meters.push_back(sources
                             .emplace_back(loop, traffic,
                                           mix == Mix::tcp ||
                                               (mix == Mix::tcp_among_udp && traffic.service == 1))
                             .meter());
    meters.push_back(queue_kb("queue, KB", loop["E1"].to("C1")));

    Outcome outcome;
    Recorder recorder{meters, interval};
    Duration start{};
    for (const Phase& phase : figure.phases) {
        for (size_t i = 0; Source & source : sources)
            source.want(phase.demands[i++], link);
        recorder.run(length);
        const Duration end = start + length;
        const Values means = recorder.means(start + allowed, end);
        for (size_t i = 0; i < phase.fair.size(); ++i) {
            if (phase.fair[i] == 0)
                continue;
            const double fair = phase.fair[i] * link / mbit, error = 100 * (means[i] / fair - 1);
            outcome.error = std::max(outcome.error, std::abs(error));
            outcome.over = std::max(outcome.over, error);
            outcome.settling = std::max(
                outcome.settling, settling_ms({recorder.series()[i]}, {fair}, 10, start, end));
        }
        outcome.queue = std::max(outcome.queue, millis(time_to_send(means.back() * 1024, link)));
        start = end;
    }
    if (!plot.empty())
        report.plot(plot, "Mbit/s", {recorder.series().begin(), recorder.series().end() - 1});
    return outcome;
}

} // namespace lab::trial
