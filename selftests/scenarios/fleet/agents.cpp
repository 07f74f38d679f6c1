// SPDX-License-Identifier: MIT
// One allocator with a file, and its agents over mutual TLS, through every fault.
// fleet_fixture.h has the drawing.
#include "fleet_fixture.h"

using namespace lab;

namespace {

struct Trial : FleetFixture {
    std::optional<Daemon> allocator, a, b;

    Trial() {
        for (const char* host : {"a", "b"})
            net[host].weir({"apply", "--host", host}, policy());
        folder.write("policy.toml", policy());
        certificates.emplace().certify(
            {"a clientAuth", "b clientAuth", "c1 serverAuth ,IP:" + net["c1"].address().text()});
        start_traffic();
    }

    void start_allocator() {
        start(allocator, "c1",
              {"allocator", folder.path("policy.toml"), "--listen", address("c1", allocator_port)});
    }
    void start_agent(std::optional<Daemon>& agent, const std::string& host) {
        start(agent, host, {"agent", "--host", host, "--allocator", address("c1", allocator_port)});
    }
    void reload(const std::string& text) {
        folder.write("policy.toml", text);
        allocator->signal(SIGHUP);
    }
};

void refusals(Report& report, Trial& trial) {
    const auto address = trial.address("c1", FleetFixture::allocator_port);
    const auto agent = trial.net["a"].spawn({"weird", "agent", "--allocator", address}, "");
    const auto allocator = trial.net["c1"].spawn(
        {"weird", "allocator", trial.folder.path("policy.toml"), "--listen", address}, "");
    for (const auto& [name, output] :
         {std::pair{"agent", agent}, std::pair{"allocator", allocator}})
        report.check(fmt::format("off loopback, an {} needs TLS", name),
                     output.status == 2 && output.text.find("needs TLS") != std::string::npos,
                     output.text);
}

void starting(Report& report, Trial& trial) {
    trial.start_agent(trial.a, "a");
    trial.start_agent(trial.b, "b");
    const double unserved = trial.error_from_shares();
    report.expect("with no allocator, an agent is healthy", trial.page("a", "/healthz").status,
                  exactly(200));
    const int unready = trial.page("a", "/readyz").status;
    trial.start_allocator();
    report.expect("s until limits hold", trial.time_to_limit(), at_most(1));
    report.expect("% error of the shares", trial.error_from_shares(), at_most(10),
                  {"no allocator", unserved});
    report.expect("an agent is ready", trial.page("a", "/readyz").status, exactly(200),
                  {"no allocator", unready});
}

void reloading(Report& report, Trial& trial) {
    const double before = trial.error_from_shares(1);
    trial.reload(trial.policy(1));
    int gaps = 0;
    for (int i = 0; i < 100; ++i, sleep(10ms))
        gaps += static_cast<int>(!trial.limited("b"));
    report.expect("moments of a reload with no limit", gaps, exactly(0));
    report.expect("% error of the reloaded shares", trial.error_from_shares(1), at_most(10),
                  {"before", before});
    trial.reload("[service.gold]\nweight = 0\n");
    trial.allocator->await("policy.toml:2:");
    report.expect("% error of the old shares after a bad reload", trial.error_from_shares(1),
                  at_most(10));
    trial.reload(trial.policy());
}

void outage(Report& report, Trial& trial, const std::string& name,
            const std::function<void()>& begin, const std::function<void()>& end) {
    const double limited = trial.error_from_offers();
    begin();
    report.expect(name + ": s until limits expire", trial.time_to_expiry(), at_most(0.55));
    report.expect(name + ": % error of the offered rates", trial.error_from_offers(), at_most(10),
                  {"before", limited});
    end();
    report.expect(name + ": s from its end until limits hold", trial.time_to_limit(), at_most(5));
    report.expect(name + ": % error of the shares after it", trial.error_from_shares(),
                  at_most(10));
}

void outages(Report& report, Trial& trial) {
    outage(
        report, trial, "the allocator is killed", [&] { trial.allocator->stop(SIGKILL); },
        [&] { trial.start_allocator(); });
    outage(
        report, trial, "the allocator hangs", [&] { trial.allocator->signal(SIGSTOP); },
        [&] { trial.allocator->signal(SIGCONT); });
    const auto delay = [&](const char* time) {
        for (const char* host : {"a", "b"})
            trial.net["m"].to(host).tc(fmt::format("qdisc replace DEV root netem delay {}", time));
    };
    outage(
        report, trial, "answers come too late", [&] { delay("600ms"); }, [&] { delay("0ms"); });
    report.expect("answers that an agent found late",
                  trial.metric("a", "weird_agent_answers_total{result=\"late\"}"), at_least(10));
    const auto cut = [&](bool apart) {
        trial.partition("a", "c1", apart);
        trial.partition("b", "c1", apart);
    };
    outage(
        report, trial, "the network is cut", [&] { cut(true); },
        [&] {
            sleep(report.full() ? 60s : 0s);
            cut(false);
        });
}

void losing_an_agent(Report& report, Trial& trial) {
    const double before = trial.error_from(FleetFixture::capacity, FleetFixture::offered);
    trial.b->stop(SIGKILL);
    const double after_kill = FleetFixture::time_until([&] { return !trial.limited("b"); });
    report.expect("a killed agent: s until its limits expire", after_kill, at_most(0.55));
    report.expect("a killed agent: % error of its free flow, and of the other's whole link",
                  trial.error_from(FleetFixture::capacity, FleetFixture::offered), at_most(10),
                  {"before", before});
    trial.start_agent(trial.b, "b");
    report.expect("a restarted agent: s until limits hold", trial.time_to_limit(), at_most(1));
    report.expect("a restarted agent: % error of the shares", trial.error_from_shares(),
                  at_most(10));

    report.expect("a stopped agent's status", trial.b->stop(), exactly(0));
    report.expect("a stopped agent: s until its limits are lifted",
                  FleetFixture::time_until([&] { return !trial.limited("b"); }), at_most(0.001),
                  {"killed", after_kill});
}

void links(Report& report, Trial& trial) {
    const auto time_until_down = [&](int count) {
        return FleetFixture::time_until(
            [&] { return trial.metric("c1", "weird_allocator_links_down") == count; });
    };
    report.expect("links down at first", trial.metric("c1", "weird_allocator_links_down"),
                  exactly(0));
    trial.net["a"].run("ip link set to-s down");
    report.expect("s until the allocator knows of a failed link", time_until_down(1),
                  at_most(0.15));
    trial.net["a"].run("ip link set to-s up");
    report.expect("s until it knows of the repair", time_until_down(0), at_most(1.15));
    trial.net["a"].run("ip link del to-s");
    report.expect("s until it knows of a device that is gone", time_until_down(1), at_most(0.15));
}

void run(Report& report) {
    Trial trial;
    refusals(report, trial);
    starting(report, trial);
    reloading(report, trial);
    outages(report, trial);
    losing_an_agent(report, trial);
    links(report, trial);
    report.expect("a stopped allocator's status", trial.allocator->stop(SIGINT), exactly(0));
}

const Scenario scenario{"agents", Group::figures, "an allocator and its agents, through faults",
                        run};

} // namespace
