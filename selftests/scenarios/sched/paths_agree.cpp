// SPDX-License-Identifier: MIT
// The qdisc's fast path and its slow path give the same results. Each trial has a random policy and
// random packets, from $WEIR_SEED. The packets queue at a stopped device, and are then released.
//
//   local:      packet socket ─────────────────────┐
//                                                  ├─ out: weir, stopped and then released ── tap
//   forwarded:  packet socket ── from ══ to ── sw ─┘
//
// Whatever depends on the clock or on the kernel's random numbers stays out of the trials:
// ceilings, policing, the release of packets by limiters, and the number of CNMs that notify sends.
#include "cnm.h"
#include "genl_dump.h"
#include "libweir_policy.h"
#include "player.h"
#include "random.h"
#include "scenario.h"
#include "schema/counters.h"
#include "slow_path.h"

#include <sched.h>
#include <set>

using namespace lab;

namespace {

constexpr int packets_per_trial = 300, flows_per_trial = 16;
constexpr int ecn_ce = 3;

// A VLAN tag that the bridge receives moves into the skb's metadata, where the fast path reads it.
constexpr auto devices = "link add name sw up type bridge mcast_snooping 0\n"
                         "link add from index 60 up type veth peer name to index 61\n"
                         "link set to up master sw\nlink set out master sw\n";

struct Packet {
    Frame frame;
    int gso_size = 0;
};

struct Trial {
    std::string policy; // it ends in the port's table, and lacks `react`
    bool react = false, forwarded = false;
    std::vector<Frame> limited{}; // flows that get a limiter before the packets come
    std::vector<Packet> packets{};

    [[nodiscard]] std::string describe() const {
        return fmt::format("{} packets, react {}, {} limiters, and this policy:\n{}",
                           forwarded ? "forwarded" : "local", react ? "on" : "off", limited.size(),
                           policy);
    }
};

std::string address(Ip ip, int network, int host) {
    return ip == Ip::v4 ? fmt::format("198.{}.0.{}", network, host)
                        : fmt::format("2001:db8:{}::{}", network, host);
}

// One match key: how to give a flow one of its three values, and how to match on that value.
struct Key {
    void (*set)(Frame&, int value);
    std::string (*match)(int value, Ip ip);
};

constexpr std::array protocols{IPPROTO_TCP, IPPROTO_UDP, IPPROTO_GRE};

const std::map<std::string, Key> keys{
    {"src",
     {[](Frame& f, int n) { f.src = address(f.ip, 18, n + 1); },
      [](int n, Ip ip) { return "'" + address(ip, 18, n + 1) + "'"; }}},
    {"dst",
     {[](Frame& f, int n) { f.dst = address(f.ip, 19, n + 1); },
      [](int n, Ip ip) { return "'" + address(ip, 19, n + 1) + "'"; }}},
    {"src_mac",
     {[](Frame& f, int n) { f.src_mac.back() = static_cast<uint8_t>(n + 1); },
      [](int n, Ip) { return fmt::format("'02:ff:00:00:00:0{}'", n + 1); }}},
    {"proto",
     {[](Frame& f, int n) { f.proto = protocols.at(n); },
      [](int n, Ip) { return std::to_string(protocols.at(n)); }}},
    {"sport",
     {[](Frame& f, int n) { f.sport = 1000 + n; },
      [](int n, Ip) { return std::to_string(1000 + n); }}},
    // The first value is also a source port: UDP with equal ports may be feedback.
    {"dport",
     {[](Frame& f, int n) { f.dport = 1000 + 100 * n; },
      [](int n, Ip) { return fmt::format("'{}-{}'", 1000 + 100 * n, 1050 + 100 * n); }}},
    {"dscp",
     {[](Frame& f, int n) { f.dscp = 23 * n; }, [](int n, Ip) { return std::to_string(23 * n); }}},
    {"vlan",
     {[](Frame& f, int n) { f.vlans = n == 0 ? std::vector<int>{} : std::vector{0x2000 * n + n}; },
      [](int n, Ip) { return std::to_string(n); }}},
    {"mark", {[](Frame& f, int n) { f.mark = n; }, [](int n, Ip) { return std::to_string(n); }}},
};

// Returns an entry with this key, and sometimes a second one. Its priority is its own, so that no
// two entries conflict. It matches the value 2, or the value 1 of any key but the trial's.
std::string draw_match(Random& random, const std::string& key, const std::string& trial_key,
                       int& priority) {
    std::map<std::string, std::string> chosen;
    const Ip ip = random.among<Ip>({Ip::v4, Ip::v6});
    for (const auto& name : {key, random.one_in(3) ? random.pick(keys).first : key})
        chosen[name] = keys.at(name).match(name == trial_key ? 2 : random.among({1, 2}), ip);
    // GRE has no ports.
    if (chosen.contains("proto") && chosen.size() > 1)
        chosen["proto"] = "'tcp'";
    std::string text;
    for (const auto& [name, value] : chosen)
        text += fmt::format("{} = {}, ", name, value);
    return fmt::format("{{ {}priority = {} }}", text, ++priority);
}

std::string draw_services(Random& random, const std::string& trial_key, bool by_dscp) {
    std::string text;
    int priority = 0;
    for (int i = 0; i < 3; ++i) {
        text += fmt::format("[service.s{}]\nid = {}\nweight = {}\n", i, i + 1, 1 + random.below(5));
        if (by_dscp) {
            text += fmt::format("dscp = {}\n", 23 * i + (random.one_in(3) ? 1 : 0));
            continue;
        }
        // Together the three services match on every key.
        text += "match = [";
        for (int n = 0; const auto& [name, key] : keys)
            if (n++ % 3 == i)
                text += draw_match(random, name, trial_key, priority) + ", ";
        text += "]\n";
    }
    return text;
}

// The first tenant has the value 1 of the trial's key. Tenants match on few keys, because the flow
// cache of notify covers only the keys that they use.
std::string draw_tenants(Random& random, const std::string& trial_key) {
    std::string text =
        fmt::format("[tenant.t0]\nweight = 2\nmatch = [{{ {} = {}, priority = 9 }}]\n", trial_key,
                    keys.at(trial_key).match(1, Ip::v4));
    int priority = 0;
    for (int i = random.among({0, 1, 2}); i > 0; --i)
        text += fmt::format("[tenant.t{}]\nweight = {}\nmatch = [{}]\n", i, i + 2,
                            draw_match(random, random.pick(keys).first, trial_key, priority));
    return text;
}

// Flows come in pairs that differ in one key, so that a path which overlooks the key mixes them up.
// Every second pair has the values 0 and 1 of the trial's key: one service, and two tenants.
std::vector<Frame> draw_flows(Random& random, const std::string& trial_key) {
    std::vector<Frame> flows;
    for (bool on_trial_key = true; flows.size() < flows_per_trial; on_trial_key = !on_trial_key) {
        Frame flow{.ip = random.among<Ip>({Ip::v4, Ip::v6})};
        for (const auto& [name, key] : keys)
            key.set(flow, name == "vlan" || name == "proto" ? random.among({0, 0, 0, 1, 1, 2})
                                                            : random.among({0, 1, 2}));
        const Key& key = on_trial_key ? keys.at(trial_key) : random.pick(keys).second;
        const int first = on_trial_key ? 0 : random.among({0, 1, 2});
        for (const int value : {first, (first + 1) % 3}) {
            key.set(flow, value);
            flows.push_back(flow);
        }
    }
    return flows;
}

// Most packets are fit for the fast path. The others are just unfit, or have a tc class id.
Packet draw_packet(Random& random, const Frame& flow) {
    Packet packet{flow};
    Frame& frame = packet.frame;
    frame.ecn = random.among({0, 0, 1, 2, 2, ecn_ce});
    frame.size = random.among({128, 200, 600, 1000, 1500});
    switch (random.below(32)) {
    case 0:
        frame.ip_options = 1;
        frame.extensions = {IPPROTO_DSTOPTS};
        break;
    case 1:
        frame.fragment = random.among<Fragment>({Fragment::first, Fragment::later});
        break;
    case 2:
        frame.vlans.push_back(7);
        break;
    case 3:
        frame.priority = 0x10001 + random.below(4);
        break;
    case 4: // it ends near its ports
        frame.size = (frame.ip == Ip::v4 ? 34 : 54) + 4 * frame.vlans.size() + random.below(6);
        break;
    case 5:
    case 6:
    case 7:
        if (frame.proto != IPPROTO_GRE) {
            packet.gso_size = random.among({500, 1400});
            frame.size = random.among({3000, 9000, 30000});
        }
        break;
    default:
        break;
    }
    return packet;
}

// The trial's number decides its main features, so that a short run has each combination of notify,
// react, limiters and the kind of services. The first 18 trials also put each key through notify's
// flow cache, which needs the default preset and a buffer that stays under half full.
Trial draw_trial(Random& random, int number) {
    using Text = const char*;
    const bool notify = (number & 1) != 0, limiters = (number & 4) != 0;
    const bool needs_cache = notify && number < 2 * std::ssize(keys);
    const std::string key = std::next(keys.begin(), number / 2 % std::ssize(keys))->first;
    Trial trial{.policy = draw_services(random, key, (number & 8) != 0),
                .react = (number & 2) != 0};
    trial.policy += draw_tenants(random, key) + "[port.out]\n";
    const auto set = [&](Text name, Text value) {
        trial.policy += fmt::format("{} = '{}'\n", name, value);
    };
    set("limit", needs_cache ? "16mb" : random.among<Text>({"20kb", "100kb", "400kb", "16mb"}));
    set("bandwidth", random.among<Text>({"unlimited", "100gbit", "200mbit"}));
    // Only a port with no ECN and no role has flow queues.
    set("ecn",
        number % 4 == 0 && number % 16 != 4 ? "off" : random.among<Text>({"3kb", "8kb", "1us"}));
    if (notify) {
        set("notify.preset", needs_cache ? "default" : random.among<Text>({"default", "af-qcn"}));
        trial.policy += "notify.police = false\n";
    }
    // With both roles, local packets would get limiters from the port's own random samples.
    trial.forwarded = (notify && (trial.react || key == "vlan")) || random.one_in(2);

    const auto flows = draw_flows(random, key);
    // Packets in a limiter bypass notify, so the pairs on the trial's key get no limiter.
    std::set<std::pair<std::string, std::string>> pairs;
    for (size_t i = 2; trial.react && limiters && i < flows.size(); i += 4)
        if (pairs.emplace(flows[i].src, flows[i].dst).second)
            trial.limited.push_back(flows[i]);
    while (trial.packets.size() < packets_per_trial)
        trial.packets.push_back(draw_packet(random, random.pick(flows)));
    return trial;
}

// What a faulty path might make of the packets: it takes every 16th for the one before it.
Trial misread(Trial trial) {
    for (size_t i = 15; i < trial.packets.size(); i += 16)
        trial.packets[i] = trial.packets[i - 1];
    return trial;
}

// For each kind of result, its values by name.
using Result = std::map<std::string, uint64_t>;
using Results = std::map<std::string, Result>;

constexpr auto order = "the order of packets", contents = "the bytes of packets",
               marks = "ECN marks", class_counters = "classes' counters",
               port_counters = "the port's counters", tenant_bytes = "tenants' bytes";

void add_counters(Results& results, const Port& port, const std::string& when) {
    const auto add = [&](const char* kind, const std::string& owner, const std::string& name,
                         uint64_t value) {
        const std::set<std::string> random{"messages", "messages_sent", "messages_suppressed",
                                           "messages_failed"};
        if (!random.contains(name))
            results[kind][fmt::format("{} of {}, {}", name, owner, when)] = value;
    };
    const auto qdisc = port.qdisc();
#define ADD_COUNTER(member, ...) add(port_counters, "the port", #member, qdisc.weir.member);
    WEIR_PORT_COUNTERS(ADD_COUNTER)
#undef ADD_COUNTER
    add(port_counters, "the port", "tc's backlog", qdisc.backlog);
    add(port_counters, "the port", "tc's qlen", qdisc.length);
    add(port_counters, "the port", "tc's drops", qdisc.drops);
    for (const auto& [id, each] : port.classes()) {
#define ADD_COUNTER(member, ...) add(class_counters, each.name, #member, each.weir.member);
        WEIR_CLASS_COUNTERS(ADD_COUNTER)
#undef ADD_COUNTER
    }
}

void add_tenants(Results& results, const Node& node) {
    for (const auto& share : records(node, WEIR_CMD_GET_SHARES, WEIR_A_SHARE)) {
        const auto source = share.find(WEIR_FLOW_A_SRC);
        const auto name =
            fmt::format("service {}, weight {}, source {}", field<int>(share, WEIR_FLOW_A_SERVICE),
                        field<int>(share, WEIR_FLOW_A_WEIGHT),
                        source == share.end() ? "any" : hex(source->second));
        results[tenant_bytes][name] += field<uint64_t>(share, WEIR_FLOW_A_BYTES);
    }
}

// A packet ends with its serial number, unless it is cut short or is an early part of a GSO packet.
void add_output(Results& results, const std::vector<Captured>& frames) {
    for (int position = 0; const Captured& frame : frames) {
        const auto name = fmt::format("position {:04}", position++);
        const int serial = frame.word(frame.bytes.size() - 2);
        size_t type = 12;
        while (frame.word(type) == ETH_P_8021Q || frame.word(type) == ETH_P_8021AD)
            type += 4;
        const int ecn = frame.word(type + 2) >> (frame.word(type) == ETH_P_IP ? 0 : 4) & ecn_ce;
        results[order][name] = serial;
        results[contents][name] =
            std::hash<std::string>{}({frame.bytes.begin(), frame.bytes.end()});
        results[marks][fmt::format("CE on serial {}", serial)] += ecn == ecn_ce ? 1 : 0;
    }
}

// Packets sent from one CPU reach the qdisc in order, also through veth's backlog.
class OnOneCpu {
public:
    OnOneCpu() {
        must(sched_getaffinity(0, sizeof before_, &before_), "sched_getaffinity");
        cpu_set_t one{};
        CPU_SET(sched_getcpu(), &one);
        must(sched_setaffinity(0, sizeof one, &one), "sched_setaffinity");
    }
    OnOneCpu(const OnOneCpu&) = delete;
    OnOneCpu& operator=(const OnOneCpu&) = delete;
    ~OnOneCpu() { sched_setaffinity(0, sizeof before_, &before_); }

private:
    cpu_set_t before_{};
};

class Fixture : public PlayerNode {
public:
    Fixture() : PlayerNode(devices) {
        if (!eventually([&] { return from_.device().running; }))
            throw std::runtime_error("the veth pair did not come up");
        sleep(100ms);
    }

    [[nodiscard]] Results run(const Trial& trial) const {
        // A limiter at this rate, with these cycles, keeps its rate for the whole trial.
        constexpr auto react = "react = { min_rate = '1kbit', timer = '10s', byte_cycle = '1gb', "
                               "lapse = '60s', buffer = '60kb' }\n";
        const Injector& wire = trial.forwarded ? forwarded_ : local_;
        install(*this, "");
        install(*this, trial.policy + (trial.react ? react : ""));
        (void)tap_.take();
        stop();
        for (const Frame& flow : trial.limited)
            limit(wire, flow);
        for (size_t serial = 0; const Packet& packet : trial.packets)
            send(wire, packet, ++serial);
        settle();

        Results results;
        add_counters(results, out, "while stopped");
        add_tenants(results, *this);
        // Turning react off moves the limiters' packets to their classes, in a fixed order.
        install(*this, trial.policy);
        control(WEIR_PLAYER_START_QUEUE, out.index);
        if (!eventually([&] { return out.qdisc().length == 0; }))
            throw std::runtime_error("the port does not drain");
        sleep(10ms);
        add_counters(results, out, "after release");
        add_output(results, tap_.take());
        return results;
    }

private:
    // The kernel dequeues one packet before it sees that the device is stopped, and then no more.
    void stop() const {
        control(WEIR_PLAYER_STOP_QUEUE, out.index);
        local_.send(Frame{.dst = "198.18.9.9"});
    }

    void limit(const Injector& wire, const Frame& flow) const {
        wire.send(flow);
        settle();
        receive(out, in_frame(encode(Cnm{.about = encode(flow), .rate = 1000}), flow.src_mac));
        settle();
    }

    // Waits until this CPU's input backlog is processed, which a busy kernel may leave to a thread.
    // The marker goes to LLDP's address, which a bridge does not forward.
    void settle() const {
        Bytes marker = join({number(0x0180c200000e, 6), number(0x02ff00000001, 6)});
        marker.resize(60, 0xee);
        forwarded_.send(marker);
        if (!eventually(
                [&] { return std::ranges::count(arrived_.take(), marker, &Captured::bytes); }))
            throw std::runtime_error("the marker did not arrive");
    }

    static void send(const Injector& wire, const Packet& packet, size_t serial) {
        const Frame& frame = packet.frame;
        Bytes bytes = encode(frame);
        if (bytes.size() >= 128)
            set_word(bytes, bytes.size() - 2, serial);
        wire.set_metadata(frame);
        // Linux before 6.2 refuses UDP GSO from a packet socket, on both paths alike.
        if (packet.gso_size != 0)
            (void)wire.offer(bytes, gso_offload(frame, packet.gso_size));
        else
            wire.send(bytes);
    }

    const OnOneCpu pinned_;
    const Port from_{.node = this, .link = {}, .name = "from", .index = 60};
    const Injector local_{out}, forwarded_{from_};
    const Port to_{.node = this, .link = {}, .name = "to", .index = 61};
    const Tap tap_{out, Tap::Direction::sent}, arrived_{to_};
};

// Describes the first few values that differ, or returns "".
std::string differences(const Result& fast, const Result& slow) {
    const auto text_of = [](const Result& result, const std::string& name) {
        return result.contains(name) ? std::to_string(result.at(name)) : "none";
    };
    Result all = fast;
    all.insert(slow.begin(), slow.end());
    std::string text;
    for (int shown = 0; const auto& [name, value] : all)
        if (text_of(fast, name) != text_of(slow, name) && shown++ < 4)
            text += fmt::format("  {}: fast {}, slow {}\n", name, text_of(fast, name),
                                text_of(slow, name));
    return text;
}

uint64_t total_of(std::vector<Results>& all, const char* kind, const std::string& counter) {
    uint64_t sum = 0;
    for (Results& results : all)
        for (const auto& [name, value] : results[kind])
            sum += name.starts_with(counter) ? value : 0;
    return sum;
}

void run(Report& report) {
    constexpr size_t controls = 6;
    Random random;
    std::vector<Trial> trials;
    while (trials.size() < (report.full() ? 576U : 32U))
        trials.push_back(draw_trial(random, static_cast<int>(trials.size())));

    const Fixture fixture;
    std::vector<Results> fast, slow, faulty;
    for (const Trial& trial : trials)
        fast.push_back(fixture.run(trial));
    const SlowPath slow_path;
    for (const Trial& trial : trials)
        slow.push_back(fixture.run(trial));
    for (const Trial& trial : std::span{trials}.first(controls))
        faulty.push_back(fixture.run(misread(trial)));

    for (const char* kind : {order, contents, marks, class_counters, port_counters, tenant_bytes}) {
        int disagreements = 0, noticed = 0;
        for (size_t i = 0; i < trials.size(); ++i) {
            const auto text = differences(fast[i][kind], slow[i][kind]);
            if (!text.empty() && disagreements++ == 0)
                report.note(fmt::format("{} in trial {}:\n{}It has {}", kind, i, text,
                                        trials[i].describe()));
            noticed += i < controls && fast[i][kind] != faulty[i][kind] ? 1 : 0;
        }
        report.expect(fmt::format("trials in which the paths disagree on {}", kind), disagreements,
                      exactly(0), {"every 16th packet misread", noticed});
    }
    for (const char* counter :
         {"ecn_marks", "drops_full", "drops_evicted", "drops_limiter", "limited_bytes"})
        report.expect(fmt::format("the trials reach {}", counter),
                      total_of(fast, class_counters, counter), at_least(1));
    report.expect("the trials reach gso_splits", total_of(fast, port_counters, "gso_splits"),
                  at_least(1));
}

const Scenario scenario{"paths_agree", Group::functional, "the fast and the slow path agree", run};

} // namespace
