// SPDX-License-Identifier: MIT
// weir under and beside other qdiscs, and in the odd places that tc allows.
//
//   a ── a tree of qdiscs ── sink
#include "common.h"

#include <sstream>

using namespace lab;

namespace {

constexpr auto topology = "host a sink\nlink a -- sink gso";
constexpr auto policy = R"(
    [service.s0]
    weight = 3
    match = [{ dport = 5001 }]
    [service.s1]
    match = [{ dport = 5002 }]
)";
constexpr int sibling_port = 5009;

// A tree of qdiscs in which weir has the handle `child`. One command has the placeholder RATE,
// which is at first so low that packets stay queued.
struct Tree {
    std::string name;
    std::string commands;                     // for tc; the last adds weir, and lacks its limit
    std::map<int, std::vector<int>> children; // by handle
    int child = 1;
};

std::string replaced(std::string text, const std::string& word, const std::string& with) {
    if (const size_t at = text.find(word); at != std::string::npos)
        text.replace(at, word.size(), with);
    return text;
}

// Returns the commands for a parent qdisc with one class, HANDLE:1, which gets all traffic.
std::string parent(const std::string& kind, const std::string& place, const std::string& handle,
                   const std::string& rate = "1gbit") {
    const std::map<std::string, std::pair<std::string, std::string>> forms{
        {"htb", {"", "rate " + rate + " quantum 1514"}},
        {"hfsc", {"", "sc rate " + rate + " ul rate " + rate}},
        {"drr", {"", " "}},
        {"qfq", {"", "maxpkt 65536"}},
        {"prio", {"", ""}},
        {"tbf", {"rate " + rate + " burst 70000 limit 1000000", ""}},
        {"netem", {"duplicate 100%", ""}},
    };
    const auto& [options, of_class] = forms.at(kind);
    auto text = fmt::format("qdisc add DEV {} handle {}: {} {}\n", place, handle, kind, options);
    if (!of_class.empty())
        text += fmt::format("class add DEV parent {0}: classid {0}:1 {1} {2}\n", handle, kind,
                            of_class);
    if (kind != "tbf" && kind != "netem")
        text += fmt::format("filter add DEV parent {0}: prio 2 u32 match u32 0 0 flowid {0}:1\n",
                            handle);
    return text;
}

std::vector<Tree> trees() {
    const std::string shaped = " handle 1: weir bandwidth RATE";
    const std::string table = "stab overhead 24 mpu 64 linklayer atm";
    std::vector<Tree> all;
    std::vector<std::string> kinds{"htb", "drr", "prio", "tbf", "netem"};
    const std::string_view guest = secure_getenv("WEIR_GUEST");
    if (guest != "uml") // which lacks these
        kinds.emplace_back("hfsc");
    if (guest != "uml" && guest != "6.1") // whose QFQ warns of any child that shapes
        kinds.emplace_back("qfq");
    for (const auto& kind : kinds) {
        all.push_back({"under " + kind,
                       parent(kind, "root", "9") + "qdisc add DEV parent 9:1" + shaped,
                       {{9, {1}}}});
        all.push_back({"under " + kind + " under drr",
                       parent("drr", "root", "9") + parent(kind, "parent 9:1", "8") +
                           "qdisc add DEV parent 8:1" + shaped,
                       {{9, {8}}, {8, {1}}}});
    }
    all.push_back({"under a slow htb",
                   parent("htb", "root", "9", "RATE") + "qdisc add DEV parent 9:1 handle 1: weir",
                   {{9, {1}}}});
    all.push_back({"under a slow tbf, which peeks",
                   replaced(parent("tbf", "root", "9", "RATE"), "70000", "20000") +
                       "qdisc add DEV parent 9:1 handle 1: weir",
                   {{9, {1}}}});
    all.push_back({"beside netem's duplicates",
                   parent("prio", "root", "9") + parent("netem", "parent 9:2", "7") +
                       parent("tbf", "parent 9:3", "6") +
                       fmt::format("filter add DEV parent 9: prio 1 u32 match ip dport {} 0xffff "
                                   "flowid 9:2\nqdisc add DEV parent 9:1{}",
                                   sibling_port, shaped),
                   {{9, {1, 6, 7}}}});
    all.push_back({"under a size table",
                   parent("htb", "root " + table, "9") + "qdisc add DEV parent 9:1" + shaped,
                   {{9, {1}}}});
    all.push_back({"with a size table", "qdisc add DEV root " + table + shaped, {}});
    all.push_back({"under ffff:",
                   parent("drr", "root", "ffff") + "qdisc add DEV parent ffff:1" + shaped,
                   {{0xffff, {1}}}});
    all.push_back({"as ffff:", "qdisc add DEV root handle ffff: weir bandwidth RATE", {}, 0xffff});
    return all;
}

class Trial {
public:
    Trial(Report& report, const Tree& tree) : report_(report), tree_(tree) {
        install(net_["a"], policy);
        for (const char* node : {"a", "sink"})
            net_[node].run("ip link set " + net_[node].port().name + " mtu 16000");
        port_.tc(replaced(tree.commands, "RATE", "1kbit") + " limit 20000");
    }

    void run() {
        // Use up the shapers' burst credit.
        while (own().length == 0)
            send(5003, 1, 1500);
        send(5001, 1, 12000);
        send(5002, 1, 8000);
        check("a large packet is evicted");
        send(5001, 60);
        send(sibling_port, 5);
        check("overflow");
        send(5002, 20);
        check("evictions");
        wire_.send_as_gso({.proto = IPPROTO_TCP, .dport = 5003, .size = 15054}, 1000);
        check("a GSO packet");
        const auto evicted = port_.service("s0").weir.drops_evicted;
        net_["a"].run("weir service del s1");
        check("a service is deleted");
        change("1kbit", 5000);
        send(5001, 5);
        check("the limit shrinks");
        if (evicted == 0 || own().weir.gso_splits == 0 || own().length == 0)
            faults_ += "it evicted, split or kept nothing, so the counts prove nothing\n";

        // Linux's HFSC stalls for good if it is reset with packets in a class, whatever its child.
        if (tree_.name.find("hfsc") == std::string::npos) {
            net_["a"].run("ip link set to-sink down; ip link set to-sink up");
            check("the device goes down", true);
        }
        eventually([&] { return port_.device().running; });
        send(5001, 40);
        change("100mbit", 20000);
        for (const int dport : {5001, 5002, 5003}) {
            // Other qdiscs apply a new rate only at their next packet.
            const auto before = own().weir.packets;
            send(dport, 1);
            check("draining", true);
            if (own().weir.packets == before)
                faults_ += "it has stalled\n";
        }
        report_.check(tree_.name + ": every level's counts are exact, and nothing stalls",
                      faults_.empty(), faults_);
    }

private:
    [[nodiscard]] QdiscCounters own() const { return port_.qdisc(tree_.child); }

    void send(int dport, int count, size_t size = 1000) const {
        wire_.send(Frame{.dport = dport, .size = size}, count);
    }

    void change(const std::string& rate, long limit) const {
        std::istringstream lines{tree_.commands + " limit " + std::to_string(limit)};
        std::string commands;
        for (std::string line; std::getline(lines, line);)
            if (line.find("RATE") != std::string::npos || lines.eof())
                commands += replaced(replaced(line, " add ", " change "), "RATE", rate) + "\n";
        port_.tc(commands);
    }

    // Describes the first level whose counts differ from the sum of its children's, or returns "".
    [[nodiscard]] std::string miscount(bool empty) const {
        const auto wrong = [](int handle, const QueueCounters& has, const QueueCounters& parts) {
            return fmt::format("{:x}: has {} packets of {} bytes, and its parts {} of {}", handle,
                               has.length, has.backlog, parts.length, parts.backlog);
        };
        const auto add = [](QueueCounters& sum, const QueueCounters& part) {
            sum.length += part.length;
            sum.backlog += part.backlog;
        };
        for (const auto& [handle, children] : tree_.children) {
            QueueCounters sum;
            for (const int child : children)
                add(sum, port_.qdisc(child));
            if (const auto has = port_.qdisc(handle);
                has.length != sum.length || has.backlog != sum.backlog)
                return wrong(handle, has, sum);
        }
        QueueCounters sum;
        for (const auto& [id, counters] : port_.classes())
            if (static_cast<int>(id >> 16) == tree_.child)
                add(sum, counters);
        // A packet that a parent has peeked at has left its class.
        const auto has = own();
        const bool peeked = has.length == sum.length + 1 && has.backlog > sum.backlog &&
                            has.backlog < sum.backlog + 20000 && !tree_.children.empty();
        const bool same = has.length == sum.length && has.backlog == sum.backlog;
        return (same || peeked) && !(empty && has.length != 0) ? "" : wrong(tree_.child, has, sum);
    }

    void check(const std::string& after, bool empty = false) {
        // HTB may wait for a minute to repay a debt that it incurred at its old rate.
        const auto deadline = Clock::now() + (empty ? 80s : 20s);
        std::string fault;
        while (!(fault = miscount(empty)).empty() && Clock::now() < deadline)
            sleep(100ms);
        if (!fault.empty())
            faults_ += fmt::format("after {}: {}\n", after, fault);
    }

    Report& report_;
    const Tree& tree_;
    Network net_{topology};
    const Port& port_ = net_["a"].port();
    Injector wire_{port_};
    std::string faults_;
};

void hierarchy(Report& report) {
    for (const auto& tree : trees()) {
        try {
            Trial{report, tree}.run();
        } catch (const std::exception& error) {
            report.check(tree.name, false, error.what());
        }
    }
}

// Of 20 frames, each must arrive or be counted as dropped. Returns those that arrive.
uint64_t pass(Report& report, const std::string& name, const std::string& commands) {
    constexpr uint64_t frames = 20;
    Network net{topology};
    const Port& port = net["a"].port();
    install(net["a"], policy);
    net["a"].run(commands);
    const auto before = port.peer->device().rx_packets;
    const auto arrived = [&] { return port.peer->device().rx_packets - before; };
    const Injector wire{port};
    for (uint64_t i = 0; i < frames; ++i)
        wire.send(Frame{.dport = port_of(i % 3)});
    report.check(name + ": every frame arrives or is counted", eventually([&] {
                     const auto root = port.qdisc();
                     return root.weir.limit != 0 && root.length == 0 && root.backlog == 0 &&
                            arrived() + root.drops >= frames;
                 }));
    return arrived();
}

void oddities(Report& report) {
    const std::string add = "tc qdisc add dev to-sink root ";
    for (const auto& [name, commands] : std::map<std::string, std::string>{
             {"no handle and no options", add + "weir"},
             {"a txqueuelen of 0", add + "weir; ip link set to-sink txqueuelen 0"},
             {"lengths of 1 byte", add + "stab overhead -100000 weir bandwidth 1mbit"},
             {"lengths of 40 MB", add + "stab overhead 40000000 weir bandwidth 1gbit limit 1gb"},
             {"a rate estimator", add + "estimator 1s 8s weir notify react"},
         })
        report.expect(name + ": none is dropped", pass(report, name, commands), at_least(20));
    pass(report, "lengths of 1 GB",
         add + "stab overhead 1073741000 weir bandwidth 1gbit limit 1gb");

    const std::string setting = "/proc/sys/net/core/default_qdisc";
    const Namespace space;
    const auto usual = Process{{"cat", setting}}.wait().text;
    write_file(setting, "weir");
    const auto made = space.spawn({"sh", "-ec", R"(
        [ -e /dev/net/tun ] || modprobe tun
        ip tuntap add name one mode tap; ip tuntap add name many mode tap multi_queue
        ip link set one up; ip link set many up; tc qdisc show; weir show
        ip link del one; ip link del many)"},
                                  "");
    write_file(setting, usual);
    report.check("as the default qdisc, at the root and under mq",
                 made.status == 0 && made.text.find("weir 0: dev one root") != std::string::npos &&
                     made.text.find("weir 0: dev many parent") != std::string::npos,
                 made.status == 0 ? "" : made.text);
}

const Scenario nested{"hierarchy", Group::functional, "weir among other qdiscs", hierarchy};
const Scenario odd{"oddities", Group::functional, "odd lengths and settings", oddities};

} // namespace
