// SPDX-License-Identifier: MIT
// Two allocators, their agents and etcd, through every fault. fleet_fixture.h has the drawing.
#include "fleet_fixture.h"

using namespace lab;

namespace {

constexpr int client_port = 2379, peer_port = 2380;

struct Trial : FleetFixture {
    std::vector<std::string> etcd_nodes;
    std::map<std::string, std::optional<Daemon>> etcds, daemons;
    std::vector<std::string> allocator_words;

    explicit Trial(std::vector<std::string> its_etcd_nodes = {"e"})
        : etcd_nodes(std::move(its_etcd_nodes)) {
        for (const auto& node : etcd_nodes)
            start_etcd(node);
        for (auto& [node, etcd] : etcds)
            etcd->await("ready to serve client requests");
    }

    void start_etcd(const std::string& node) {
        std::vector<EtcdMember> members;
        for (const auto& each : etcd_nodes)
            members.push_back({address(each, client_port), address(each, peer_port)});
        const auto which = std::ranges::find(etcd_nodes, node) - etcd_nodes.begin();
        etcds[node].emplace(net[node], etcd_command(folder, members, static_cast<size_t>(which)));
    }

    std::string members() {
        std::string list;
        for (const auto& node : etcd_nodes)
            list += (list.empty() ? "" : ",") + address(node, client_port);
        return list;
    }

    void start_allocator(const std::string& node) {
        auto words = allocator_words;
        words.insert(words.begin(),
                     {"allocator", "--etcd", members(), "--listen", address(node, allocator_port)});
        start(daemons[node], node, words);
    }
    void start_agent(const std::string& host) {
        start(daemons[host], host, {"agent", "--etcd", members(), "--host", host});
    }

    // c1 leads.
    void start_all() {
        publish(policy());
        start_allocator("c1");
        daemons["c1"]->await("leading, in epoch");
        start_allocator("c2");
        start_agent("a");
        start_agent("b");
        start_traffic();
    }

    std::string command(const std::string& words) {
        return net["e"].run(fmt::format("weird {} --insecure --etcd {}", words, members()));
    }
    std::string publish(const std::string& text) {
        const auto output = command("publish " + folder.write("policy.toml", text));
        const auto number = output.substr(output.rfind(' ') + 1);
        return number.substr(0, number.find('\n'));
    }
    std::string etcdctl(const std::string& words) {
        return net["e"].run(fmt::format("etcdctl --endpoints {} {}", members(), words));
    }
    // The rest of the host's line in `weird status`, with single spaces.
    std::string status_of(const std::string& host) {
        auto text = command("status");
        const auto both_blank = [](char one, char other) { return one == ' ' && other == ' '; };
        text.erase(std::unique(text.begin(), text.end(), both_blank), text.end());
        const size_t start = text.find('\n' + host + ' ') + host.size() + 2;
        return text.substr(start, text.find('\n', start) - start);
    }

    double epoch(const std::string& host) { return metric(host, "weird_agent_epoch"); }
    double time_to_new_epoch(const std::function<void()>& fault) {
        const double old = epoch("a");
        const auto start = Clock::now();
        fault();
        const double taken = seconds(Clock::now() - start);
        return taken + time_until([&] { return epoch("a") > old && epoch("b") > old; });
    }
    std::string leader() { return metric("c1", "weird_allocator_leader") == 1 ? "c1" : "c2"; }
};

void expect_status(Report& report, Trial& trial, const std::string& name, const std::string& host,
                   const std::string& start) {
    sleep(500ms);
    const auto line = trial.status_of(host);
    report.check(name, line.starts_with(start), line);
}

void policies(Report& report) {
    Trial trial;
    trial.start_agent("a");
    trial.start_agent("b");
    const auto applied = [&](const char* host, const char* text) {
        return trial.net[host].run("weir export").find(text) != std::string::npos;
    };
    const auto policy = [&](int weight) {
        return fmt::format("[service.gold]\nweight = {}\n[[link]]\nbetween = ['x', 'y']\n"
                           "rate = '1gbit'\n[host.x]\n",
                           weight);
    };
    const auto first = trial.publish(policy(7));
    expect_status(report, trial, "an agent applies a published policy", "a", "current " + first);
    report.check("the host's kernel has that policy", applied("a", "weight = 7"));
    report.expect("an agent outside the fabric is ready with no allocator",
                  trial.page("a", "/readyz").status, exactly(200));
    expect_status(report, trial, "a host with no agent is shown", "x", "unseen none");

    const auto second = trial.publish(policy(8) + "[port.late]\nhosts = ['b']\n");
    const auto refusal = fmt::format("refused {} refused {}: line 7: ", first, second);
    expect_status(report, trial, "a host says why it refuses", "b", refusal);
    report.check("it keeps the old policy, and the other takes the new",
                 applied("b", "weight = 7") && applied("a", "weight = 8"));
    report.expect("an agent that refused a policy is not ready", trial.page("b", "/readyz").status,
                  exactly(503));
    report.expect("a stopped agent's status", trial.daemons["b"]->stop(), exactly(0));
    expect_status(report, trial, "a stopped agent is shown", "b", "gone " + first);
    trial.start_agent("b");
    expect_status(report, trial, "restarted, it knows which revision it runs", "b", refusal);
    trial.net["b"].run("ip link add late type dummy");
    sleep(5s);
    expect_status(report, trial, "it applies the policy once it can", "b", "current " + second);

    trial.partition("a", "e", true);
    trial.publish(policy(9));
    const auto last = trial.publish(policy(10));
    trial.etcdctl("compact " + last);
    expect_status(report, trial, "a host that is cut off is behind", "a", "behind " + second);
    sleep(16s);
    expect_status(report, trial, "a host that stays cut off is shown as gone", "a",
                  "gone " + second);
    trial.partition("a", "e", false);
    sleep(6s);
    expect_status(report, trial, "it catches up past a lost lease and a compaction", "a",
                  "current " + last);

    trial.etcdctl("del /weir/policy");
    sleep(500ms);
    report.check("a policy that is deleted in etcd stays in effect", applied("a", "weight = 10"));
    trial.etcdctl("put /weir/policy nonsense");
    expect_status(report, trial, "a policy overwritten with nonsense is refused", "a",
                  "refused " + last);
}

void losing_allocators(Report& report, Trial& trial) {
    const double failover = trial.time_to_new_epoch([&] { trial.daemons["c1"]->stop(SIGKILL); });
    report.expect("the leader is killed: s until another serves", failover, at_most(5));
    report.expect("% error of the shares under it", trial.error_from_shares(), at_most(10));

    trial.daemons["c2"]->stop(SIGKILL);
    report.expect("all allocators are killed: s until limits expire", trial.time_to_expiry(),
                  at_most(0.55));
    report.expect("% error of the offered rates", trial.error_from_offers(), at_most(10));
    trial.start_allocator("c1");
    trial.start_allocator("c2");
    report.expect("s from their restart until limits hold", trial.time_to_limit(), at_most(5));

    const auto leader = trial.leader();
    report.expect("the leader is stopped: s until another serves",
                  trial.time_to_new_epoch([&] { trial.daemons[leader]->stop(); }), at_most(1.5),
                  {"killed", failover});
    trial.start_allocator(leader);
}

void losing_etcd(Report& report, Trial& trial) {
    const double limited = trial.error_from_offers();
    trial.etcds["e"]->stop(SIGKILL);
    report.expect("etcd is killed: s until limits expire", trial.time_to_expiry(), at_most(3));
    report.expect("% error of the offered rates", trial.error_from_offers(), at_most(10),
                  {"before", limited});
    report.expect("an allocator is not ready", trial.page("c1", "/readyz").status, exactly(503));
    trial.start_etcd("e");
    report.expect("s from its restart until limits hold", trial.time_to_limit(), at_most(5));

    trial.etcds["e"]->stop(SIGKILL);
    trial.time_to_expiry();
    for (const char* node : {"c1", "c2"})
        trial.start_allocator(node);
    trial.start_agent("a");
    trial.start_etcd("e");
    report.expect("s from the restart of etcd, allocators and an agent until limits hold",
                  trial.time_to_limit(), at_most(10));
    report.expect("% error of the shares, with no policy published anew", trial.error_from_shares(),
                  at_most(10));

    const double before = trial.error_from_shares(1);
    trial.publish(trial.policy(1));
    report.expect("% error of a new policy's shares", trial.error_from_shares(1), at_most(10),
                  {"before", before});
}

void faults(Report& report) {
    Trial trial;
    trial.start_all();
    sleep(1s);
    report.expect("% error of the shares", trial.error_from_shares(), at_most(10));
    losing_allocators(report, trial);
    losing_etcd(report, trial);
}

// The leader and host a are cut off from etcd, so a never hears of the next leader. Rates are set
// to last far longer than the lease.
void fences(Report& report) {
    Trial trial;
    trial.allocator_words = {"--lifetime", "10s"};
    trial.start_all();
    sleep(2s);
    report.check("limits hold", trial.limited("a") && trial.limited("b"));
    const double old_epoch = trial.epoch("a");
    trial.partition("c1", "e", true);
    trial.partition("a", "e", true);
    const auto cut = Clock::now();
    double last_old = 0;
    const double first_new = FleetFixture::time_until([&] {
        if (trial.limited("a"))
            last_old = seconds(Clock::now() - cut);
        return trial.metric("c2", "weird_allocator_leader") == 1;
    });
    report.expect("the leader is cut off: s until another leads", first_new, at_most(5));
    last_old = trial.limited("a")
                   ? first_new + FleetFixture::time_until([&] { return !trial.limited("a"); })
                   : last_old;
    sleep(1s);
    report.check("b has the new leader's rates, and a has none",
                 trial.limited("b") && trial.epoch("b") > old_epoch && !trial.limited("a"));
    trial.partition("c1", "e", false);
    sleep(2s);
    report.check("the old leader does not come back", trial.leader() == "c2");

    // Replace the leader with an allocator that has no lease, and so has epoch 0.
    trial.daemons["c2"]->stop(SIGKILL);
    trial.start(trial.daemons["c2"], "c2",
                {"allocator", trial.folder.path("policy.toml"), "--lifetime", "10s", "--listen",
                 trial.address("c2", FleetFixture::allocator_port)});
    trial.daemons["b"]->await("its epoch is 0");
    report.expect("answers of an earlier epoch that b refused",
                  trial.metric("b", "weird_agent_answers_total{result=\"fenced\"}"), at_least(1));
    report.expect("b's epoch", trial.epoch("b"), at_least(old_epoch + 1));

    trial.start(
        trial.daemons["a"], "a",
        {"agent", "--host", "a", "--allocator", trial.address("c2", FleetFixture::allocator_port)});
    sleep(1s);
    trial.partition("a", "c2", true);
    const double unfenced = FleetFixture::time_until([&] { return !trial.limited("a"); });
    report.expect("s by which the old leader's rates outlast the new one's start",
                  last_old - first_new, at_most(-0.001), {"no lease", unfenced - first_new});
}

// The leader's machine vanishes, and with it a member of etcd.
void cluster(Report& report) {
    Table table{"s until another allocator serves", {"s"}};
    for (const std::string etcd_leader : {"e", "c1"}) {
        Trial trial{{"c1", "c2", "e"}};
        const auto members = trial.etcdctl("member list");
        const size_t line =
            members.rfind('\n', members.find(trial.address(etcd_leader, peer_port)));
        trial.etcdctl("move-leader " +
                      members.substr(line + 1, members.find(',', line + 1) - line - 1));
        trial.start_all();
        sleep(2s);
        const double time = trial.time_to_new_epoch([&] {
            for (const char* other : {"a", "b", "c2", "e"})
                trial.partition("c1", other, true);
        });
        table.rows.push_back({"etcd's leader is " + etcd_leader, {time}});
        // etcd's new leader starts every lease afresh.
        report.expect("s until another serves, when etcd's leader is " + etcd_leader, time,
                      at_most(etcd_leader == "c1" ? 10 : 5));
        report.expect("% error of the shares", trial.error_from_shares(), at_most(10));
    }
    report.table(table);
}

const Scenario first{"fleet-policy", Group::figures, "agents apply what etcd holds", policies};
const Scenario second{"fleet-faults", Group::studies, "allocators and etcd fail under traffic",
                      faults};
const Scenario third{"fleet-fences", Group::studies, "two allocators never both set rates", fences};
const Scenario fourth{"fleet-cluster", Group::studies, "a machine with etcd's member fails",
                      cluster};

} // namespace
