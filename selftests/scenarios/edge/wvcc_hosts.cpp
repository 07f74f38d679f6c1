// SPDX-License-Identifier: MIT
// WVCC's Figure 2 for the hosts' own sockets, as a module and as BPF. The switch
// only marks, and each host has the tenants' weights in its own policy.
//
//   h1 ... h4 ══ line rate, 50 us ══ s ── port, 1 MB, ECN ── sink
#include "scenario.h"

#include <fmt/ranges.h>

using namespace lab;

namespace {

class Hosts : public Network {
public:
    Hosts(Rate line, std::string congestion)
        : Network(fmt::format("host h[1..4] sink\nbridge s\n"
                              "link h[1..4] -- s rate {} delay 50us\nlink s -- sink",
                              format_rate(line))),
          congestion_(std::move(congestion)), hosts_(range("h[1..4]")) {
        (*this)["s"].apply(fmt::format(
            "[port.to-sink]\nbandwidth = '{}'\nlimit = '1mb'\necn = '30kb'\n", format_rate(line)));
    }

    void weigh(const Values& weights) const {
        // The guest that runs the BPF form can fill only a slow link. A heavy idle tenant scales
        // the control law down to that rate.
        std::string policy = congestion_ == "bpf_wvcc" ? "tenant.idle.weight = 48\n" : "";
        for (size_t i = 0; i < hosts_.size(); ++i)
            policy += tenant(hosts_[i]->name(), weights[i], {hosts_[i]});
        for (const Node* host : hosts_) {
            host->apply(policy);
            if (congestion_ == "bpf_wvcc")
                host->run("weir bpf sync");
        }
    }

    // Every other host uses IPv6.
    std::vector<Meter> send() {
        std::vector<Meter> meters;
        for (size_t i = 0; i < hosts_.size(); ++i) {
            const FlowOptions options{
                .port = port_of(i), .ip = i % 2 == 0 ? Ip::v4 : Ip::v6, .congestion = congestion_};
            meters.push_back(throughput(hosts_[i]->name(),
                                        flows_.emplace_back(*hosts_[i], (*this)["sink"], options)));
        }
        return meters;
    }

private:
    std::string congestion_;
    std::vector<const Node*> hosts_;
    std::list<Tcp> flows_;
};

struct Trial {
    std::string congestion;
    Rate line;
    Values weights;
    Duration settle, window;
};

// With the module, weights are set after the connections open, to show that they follow a change.
// The other forms get them first, because commands are slow in QEMU under load.
Values rates(const Trial& trial) {
    Hosts net{trial.line, trial.congestion};
    if (trial.congestion != "wvcc")
        net.weigh(trial.weights);
    const auto meters = net.send();
    if (trial.congestion == "wvcc")
        net.weigh(trial.weights);
    sleep(trial.settle);
    return measure(meters, trial.window);
}

void compare(Report& report, const std::vector<Trial>& trials) {
    Table table{"Mbit/s", {"h1", "h2", "h3", "h4"}};
    for (const Trial& trial : trials) {
        const Values wvcc = rates(trial);
        const Values dctcp =
            rates({"dctcp", trial.line, trial.weights, trial.settle / 4, trial.window / 16});
        const auto name =
            fmt::format("{}, {}", fmt::join(trial.weights, ":"), format_rate(trial.line));
        report.expect(name + ": worst error, %", share_error(wvcc, trial.weights), at_most(5),
                      {"DCTCP", share_error(dctcp, trial.weights)});
        report.expect(name + ": link used, %", total(wvcc) * mbit / trial.line * 100, at_least(95));
        table.rows.push_back({name, wvcc});
        table.rows.push_back({"the same with DCTCP", dctcp});
    }
    report.table(table);
}

void run_module(Report& report) {
    const Values paper{1, 1, 2, 3}, stairs{1, 2, 3, 4};
    if (report.full())
        compare(report, {{"wvcc", 400 * mbit, paper, 1s, 4s},
                         {"wvcc", gbit, paper, 400ms, 2s},
                         {"wvcc", gbit, stairs, 400ms, 2s},
                         {"wvcc", 10 * gbit, paper, 200ms, 500ms},
                         {"wvcc", 10 * gbit, stairs, 200ms, 500ms}});
    else
        compare(report, {{"wvcc", gbit, stairs, 400ms, 1s}});
}

void run_bpf(Report& report) {
    compare(report, {{"bpf_wvcc", 300 * mbit, {1, 1, 2, 3}, 1s, 4s}});
}

const Scenario as_module{"wvcc_hosts", Group::figures, "tcp_wvcc holds weights", run_module};
const Scenario as_bpf{"wvcc_bpf", Group::bpf, "wvcc.bpf.o holds weights", run_bpf};

} // namespace
