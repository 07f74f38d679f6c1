// SPDX-License-Identifier: MIT
// The modules can be unloaded only when nothing uses them. A namespace that is destroyed with a
// policy, a qdisc and queued packets leaves no reference to them.
//
//   a ── port ── sink
#include "scenario.h"

using namespace lab;

namespace {

void run(Report& report) {
    const Namespace outside;
    const auto remove = [&](const char* module) {
        return outside.spawn({"rmmod", module}, "").status == 0;
    };
    for (const char* module : {"tcp_wvcc", "weir_edge"})
        report.check(fmt::format("{} loads", module),
                     outside.spawn({"modprobe", module}, "").status == 0);
    {
        Network net{"host a sink\nlink a -- sink"};
        share(net["a"].port(), Scheduler::weir, {1000, {1, 2}});
        Injector{net["a"].port()}.send(Frame{.dport = port_of(0), .size = 1000}, 10);
        report.check("sch_weir stays while a qdisc uses it", !remove("sch_weir"));
        report.check("weir_core stays while a qdisc uses it", !remove("weir_core"));
        const Fd socket = net["a"].socket(AF_INET, SOCK_STREAM);
        choose_congestion(socket, "wvcc");
        report.check("tcp_wvcc stays while a socket uses it", !remove("tcp_wvcc"));
    }
    for (const char* module : {"tcp_wvcc", "weir_edge", "sch_weir", "weir_core"}) {
        report.check(fmt::format("{} unloads once the namespace has gone", module), eventually([&] {
                         sleep(500ms);
                         return remove(module);
                     }));
    }
}

const Scenario scenario{"unload", Group::unload, "the modules can be removed", run};

} // namespace
