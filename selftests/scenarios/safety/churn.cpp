// SPDX-License-Identifier: MIT
// Threads change everything at once, under traffic. It is meant for a kernel with two CPUs.
// The lasting network is that of AllMechanisms. Small ones come and go beside it:
//
//   x ── y ── z
#include "common.h"

#include <weir/kernel.h>

#include <atomic>
#include <random>
#include <thread>
#include <unistd.h>

using namespace lab;

namespace {

template <class List>
auto any_of(const List& list) {
    thread_local std::minstd_rand random{std::random_device{}()};
    return *(std::begin(list) + static_cast<long>(random() % std::size(list)));
}

// In each policy the weight of the service `mark` equals the number of tenants. A dump that mixes
// two policies breaks that equality.
std::string policy(int nth) {
    const std::array bodies{
        "edge.'to-*' = { wvcc = 'flow', throttle = true }\nport.'to-*'.bandwidth = '2mbit'",
        "edge.'to-*' = { faces = 'network', throttle = true, max_streams = 16 }\n"
        "port.'to-*' = { bandwidth = '1mbit', notify = true, react = true }",
        "edge.'to-*' = { wvcc = 'tenant', max_connections = 16, service = 'mark' }\n"
        "port.'to-*' = { bandwidth = '1mbit', limit = '20kb', notify.max_flows = 16, "
        "service.own = { id = 7, dscp = 0, ceil = '500kbit' } }",
        "port.'to-*' = { react = true, ecn = '1ms' }\nservice.gone.match = [{ dport = 5002 }]",
    };
    const int tenants = 1 + 100 * nth;
    auto text = fmt::format("{}\nservice.mark = {{ weight = {}, match = [{{ dport = 5001 }}] }}\n",
                            bodies.at(static_cast<size_t>(nth)), tenants);
    for (int i = 0; i < tenants; ++i)
        text += fmt::format("tenant.t{} = {{ match = [{{ mark = {} }}] }}\n", i, i + 1);
    return text;
}

std::string any_policy() {
    return policy(any_of(std::array{0, 1, 2, 3}));
}

// Repeats actions, each on a thread of its own. One that loses a race may throw.
class Workers {
public:
    void add(const std::string& name, Duration pause, const std::function<void()>& action) {
        threads_.emplace_back(
            [=, &results = results_.emplace_back(name)](const std::stop_token& stop) {
                for (; !stop.stop_requested(); sleep(pause)) {
                    try {
                        action();
                        ++results.done;
                    } catch (const std::exception& error) {
                        ++results.errors[error.what()];
                    }
                }
            });
    }

    void finish(Report& report) {
        for (auto& thread : threads_)
            thread.request_stop();
        threads_.clear();
        for (const auto& [name, done, errors] : results_) {
            std::string detail = fmt::format("{} times\n", done);
            for (const auto& [error, count] : errors)
                detail += fmt::format("{} refused: {}\n", count, error.substr(0, error.find('\n')));
            report.check(name, done > 0, detail);
        }
    }

private:
    struct Results {
        explicit Results(std::string its_name) : name(std::move(its_name)) {}
        std::string name;
        int done = 0;
        std::map<std::string, int> errors;
    };
    std::list<Results> results_;
    std::vector<std::jthread> threads_;
};

void send_crafted(const Injector& wire) {
    static std::atomic<int> count;
    for (int i = 0; i < 8; ++i) {
        wire.send(syn(++count));
        wire.send(frame_to(count % 40, 1400), 2);
    }
    wire.send_as_gso({.proto = IPPROTO_TCP, .size = 9000}, 1000);
}

// Builds a small network, deletes or moves one device, and destroys it with packets still queued.
void short_life() {
    Network net{"host x z\nbridge y\nlink x z -- y gso"};
    const Node& y = net["y"];
    const Injector wire{net["x"].port()};
    install(net["x"], policy(1));
    install(y, policy(0));
    for (const char* node : {"x", "y"}) {
        send_crafted(wire);
        const Inside inside{net[node]};
        limit_streams(64000);
    }
    const std::jthread traffic{[&](const std::stop_token& stop) {
        try {
            for (; !stop.stop_requested(); sleep(20ms))
                send_crafted(wire);
        } catch (const std::system_error&) {
            return; // its device has gone
        }
    }};
    y.run(any_of(std::array<std::string, 4>{
        "ip link del to-x", "ip link del to-z", "ip link del br0",
        fmt::format("ip link set to-x netns /proc/{}/fd/{}", getpid(), net["z"].fd())}));
}

void run(Report& report) {
    // Linux 6.1 also counts packets for a device that is going down as backlog drops.
    report.backlog_may_drop = true;
    AllMechanisms all{4 * mbit};
    all.start();
    const Injector wire{all.g1.port()};
    std::atomic<int> torn;

    Workers workers;
    workers.add("crafted packets are sent", 20ms, [&] { send_crafted(wire); });
    workers.add("policies are applied", 50ms, [&] { install(all.v, any_policy()); });
    workers.add("a second thread applies policies, also on a switch", 100ms, [&] {
        install(*any_of(std::array{&all.v, &all.s}), any_policy());
    });
    workers.add("the policy is reset", 2s, [&] {
        const Inside inside{all.v};
        weir::change_state(weir::plan_reset);
    });
    workers.add("streams get rates", 50ms, [&] {
        const Inside inside{all.v};
        limit_streams(any_of(std::array{0.0, 1000.0, 200000.0, mbit}), 500ms);
    });
    workers.add("all state is dumped", 50ms, [&] {
        const Inside inside{all.v};
        auto state = weir::read_state();
        for (const auto& service : state.owners.services)
            torn += service.name == "mark" && service.weight != state.owners.tenants.size() ? 1 : 0;
        weir::read_shares(state);
        weir::read_limiters(state);
        weir::read_connections(state);
    });
    workers.add("devices go down, are renamed, and move", 500ms, [&] {
        all.v.run(fmt::format(R"(ip -force -batch - <<END
            link set to-g2 down
            link set to-g2 name away
            link set away name to-g2 up
            link add to-new up master br0 type veth peer name to-end
            link set to-end netns /proc/{}/fd/{}
            link del to-new
END)",
                              getpid(), all.s.fd()));
    });
    workers.add("namespaces come and go", 100ms, short_life);
    workers.add("weir_edge is unloaded and loaded", 5s,
                [&] { all.v.run("rmmod weir_edge; modprobe weir_edge"); });
    sleep(report.full() ? 600s : 90s);
    workers.finish(report);
    report.expect("torn dumps of the policy", torn.load(), exactly(0));

    all.stop();
    install(all.v, policy(0));
    report.expect("steps of an apply that follows one of the same policy",
                  install(all.v, policy(0)), exactly(0), {"of another", install(all.s, "")});
    all.configure();
    const Tcp last{all.g2, all.sink, {.port = 6000, .bytes = 500'000}};
    report.check("a transfer ends", eventually([&] { return last.completion() > 0s; }));
    report.check("the queues drain", eventually([&] {
                     return all.port.qdisc().backlog + all.v.to("s").qdisc().backlog == 0;
                 }));
}

const Scenario scenario{"churn", Group::studies, "everything changes under traffic", run};

} // namespace
