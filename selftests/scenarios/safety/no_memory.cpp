// SPDX-License-Identifier: MIT
// Injects allocation failures, but only where one of weir's modules is on the stack. This needs the
// kernel uml-debug, which also finds any leak.
//
//   a ──┬ v ── b
//   c ──┘
#include "cnm.h"
#include "common.h"
#include "netlink.h"
#include "qcn/reaction_point.h"

#include <weir/error.h>

#include <fstream>
#include <sstream>

using namespace lab;

namespace {

constexpr auto topology = "host a b c\nbridge v\nlink a b c -- v gso";
constexpr auto fail_nth = "/proc/thread-self/fail-nth";
constexpr std::array allocators{"/sys/kernel/debug/failslab", "/sys/kernel/debug/fail_page_alloc"};

void set(const std::string& knob, const std::string& value) {
    for (const auto* allocator : allocators)
        write_file(fmt::format("{}/{}", allocator, knob), value);
}

void fail_only_in_modules() {
    (void)Process{{"modprobe", "-a", "sch_weir", "weir_edge", "tcp_wvcc"}}.wait();
    uint64_t low = UINT64_MAX, high = 0;
    std::ifstream modules{"/proc/modules"};
    for (std::string line, name; std::getline(modules, line);) {
        uint64_t size = 0;
        std::istringstream{line} >> name >> size;
        const uint64_t start = std::stoull(line.substr(line.find(" 0x")), nullptr, 16);
        low = std::min(low, start);
        high = std::max(high, start + size);
    }
    set("require-start", std::to_string(low));
    set("require-end", std::to_string(high));
    set("ignore-gfp-wait", "0");
    set("times", "-1");
    set("verbose", "0");
    write_file("/sys/kernel/debug/fail_page_alloc/min-order", "0");
    write_file("/sys/kernel/debug/fail_page_alloc/ignore-gfp-highmem", "0");
}

// While it lives, this percentage of allocations fails.
struct FailingAllocations {
    explicit FailingAllocations(int percent) { set("probability", std::to_string(percent)); }
    FailingAllocations(const FailingAllocations&) = delete;
    FailingAllocations& operator=(const FailingAllocations&) = delete;
    ~FailingAllocations() {
        for (const auto* allocator : allocators)
            std::ofstream{fmt::format("{}/probability", allocator)} << 0;
    }
};

struct Attempt {
    bool reached;      // it made that many allocations
    std::string error; // or empty
};

// Fails the change's nth allocation. kvmalloc() falls back on another allocator, so a large
// allocation fails only if `rest` makes the later ones fail too.
Attempt attempt(int nth, bool rest, const std::function<void()>& change) {
    Attempt result{};
    const FailingAllocations failing{rest ? 100 : 0};
    write_file(fail_nth, std::to_string(nth));
    try {
        change();
    } catch (const std::exception& error) {
        result.error = error.what();
    }
    int left = 0;
    std::ifstream{fail_nth} >> left;
    write_file(fail_nth, "0");
    result.reached = left == 0;
    return result;
}

// With `whole`, the change is one request, so it needs no memory to be undone.
void fail_each(Report& report, const std::string& name, const Node& node, bool whole,
               const std::function<void()>& restore, const std::function<void()>& change) {
    restore();
    change();
    const auto after = snapshot(node);
    restore();
    const auto before = snapshot(node);
    int refusals = 0, points = 0;
    std::string faults;
    for (const bool rest : {false, true}) {
        for (int nth = 1; faults.empty() && (whole || !rest); ++nth, ++points) {
            const auto [reached, error] = attempt(nth, rest, change);
            const auto state = snapshot(node);
            if (state != (error.empty() ? after : before) ||
                (!error.empty() && error.find("emory") == std::string::npos))
                faults = fmt::format("at allocation {}: {}\n{}", nth, error, state);
            if (error.empty())
                restore();
            else
                ++refusals;
            if (!reached)
                break;
        }
    }
    report.check(name + ": it is done, or refused for memory with no change",
                 faults.empty() && refusals > 0 && before != after,
                 fmt::format("{} of {} tries were refused\n{}", refusals, points, faults));
}

void configuration(Report& report) {
    fail_only_in_modules();
    Network net{topology};
    const Node& v = net["v"];
    write_file("/tmp/key", "sixteen or more bytes of secret");
    const std::string owners = R"(
        service.a = { id = 1, dscp = 8, match = [{ src = "10.0.0.0/8", dport = "80-90" }] }
        tenant.t = { match = [{ mark = 1 }] }
        feedback = { peers = ["10.0.0.0/8"], key_file = "/tmp/key" }
    )";
    const std::string ports = "port.to-a = {}\nport.to-b = {}\n";
    const std::string edges = "edge.'to-[ac]*' = { throttle = true }\n";
    const auto between = [&](const std::string& name, const std::string& from,
                             const std::string& to, bool whole = true) {
        fail_each(
            report, name, v, whole, [&] { install(v, from); }, [&] { install(v, to); });
    };
    between("a policy", "service.old = {}", owners);
    between("services on two ports", ports, ports + "service.a.id = 1\nservice.b.id = 0x1000");
    between("a new port", "", "port.to-a = { notify = true, react = true }");
    between("roles", "port.to-a.notify = true",
            "port.to-a = { limit = '1mb', notify.max_flows = 64, react = true }");
    between("a class", "port.to-a = {}", "port.to-a.service.own.id = 0x2000");
    between("edges", "service.old = {}", edges);
    between("all at once", "service.old.id = 5\nport.to-b = {}\nedge.to-b = {}",
            "service.a.id = 1\nedge.to-a = {}\nport.to-a = { react = true, service.b.id = 2 }",
            false);

    // The first edge of a namespace allocates the state that all its edges share.
    int refusals = 0;
    for (int nth = 1;; ++nth) {
        const Namespace fresh;
        const auto result = attempt(nth, true, [&] { install(fresh, edges); });
        refusals += result.error.empty() ? 0 : 1;
        install(fresh, edges);
        if (!result.reached)
            break;
    }
    report.expect("a namespace's first edge: refusals, each repaired by a second apply", refusals,
                  at_least(1));

    install(v, edges);
    ifinfomsg device{};
    device.ifi_index = 5000;
    const auto name = [&](const std::string& text) {
        Message message{RTM_NEWLINK, NLM_F_CREATE, device};
        message.put(IFLA_IFNAME, text).nest(IFLA_LINKINFO, [&] {
            message.put(IFLA_INFO_KIND, std::string{"dummy"});
        });
        v.netlink().request(message, "naming a device");
    };
    const auto remove = [&] {
        name("plain");
        v.netlink().request(Message{RTM_DELLINK, 0, device}, "deleting a device");
    };
    fail_each(report, "a device that an edge covers", v, true, remove, [&] { name("to-a2"); });
    fail_each(
        report, "a new name that an edge covers", v, true, [&] { name("plain"); },
        [&] { name("to-a2"); });
}

// Runs `trial` with and without memory.
void expect_without_memory(Report& report, const std::string& name, uint64_t wanted,
                           const std::function<uint64_t(int percent)>& trial) {
    report.expect(name, trial(100), exactly(wanted), {"with memory", trial(0)});
}

struct Path : Network {
    explicit Path(const std::string& policy) : Network(topology) { install(v, policy); }

    // Returns how many frames arrive.
    uint64_t send(int percent, const std::function<void()>& sending) const {
        const auto before = out.peer->device().rx_packets;
        const FailingAllocations failing{percent};
        sending();
        sleep(500ms);
        return out.peer->device().rx_packets - before;
    }

    const Node& v = (*this)["v"];
    const Port &in = v.to("a"), &out = v.to("b");
    const Injector wire{*in.peer};
};

// Each trial returns its counter only if all other packets have arrived.
void packets(Report& report) {
    fail_only_in_modules();
    const Frame large{.proto = IPPROTO_TCP, .size = 10054};
    expect_without_memory(report, "frames of a GSO packet in drops_gso", 10, [&](int percent) {
        const Path path{"port.to-b.bandwidth = '10mbit'"};
        const auto arrived = path.send(percent, [&] { path.wire.send_as_gso(large, 1000); });
        const auto dropped = path.out.service("default").weir.drops_gso;
        return arrived != 0 ? arrived - 10 : std::min<uint64_t>(dropped, 10);
    });
    expect_without_memory(
        report, "a congestion point counts lost messages, and passes all", 1, [&](int percent) {
            const Path path{
                "port.to-b = { bandwidth = '10mbit', limit = '1mb', notify.police = false }"};
            const auto arrived =
                path.send(percent, [&] { path.wire.send(Frame{.size = 1000}, 400); });
            return arrived == 400 && path.out.qdisc().weir.messages_failed > 0;
        });
    expect_without_memory(report, "limiters_refused", 1, [&](int percent) {
        const ReactionPoint net;
        net.start();
        {
            // The kernel cannot list a qdisc's counters meanwhile.
            const FailingAllocations failing{percent};
            net.out.send(net.frame());
            net.send_cnm(net.frame(), 1000000);
            sleep(10ms);
            net.out.send(net.frame()); // this packet makes the qdisc process the CNM
        }
        return net.stats().limiters_refused;
    });
    expect_without_memory(report, "SYNs that pass, in table_full", 10, [&](int percent) {
        const Path path{"edge.to-a.wvcc = 'flow'"};
        const auto arrived = path.send(percent, [&] {
            for (int i = 0; i < 10; ++i)
                path.wire.send(syn(i));
        });
        return arrived == 10 ? edge_stats(path.in).table_full : 99;
    });
    expect_without_memory(report, "datagrams that pass, in streams_full", 10, [&](int percent) {
        const Path path{"edge.to-a.throttle = true"};
        const auto arrived = path.send(percent, [&] { path.wire.send(Frame{}, 10); });
        return arrived == 10 ? edge_stats(path.in).streams_full : 99;
    });
    expect_without_memory(report, "a request in reports_unsent", 1, [&](int percent) {
        const Path path{"edge.to-a.throttle = true"};
        path.wire.send(Frame{.size = 1000}, 100);
        sleep(20ms);
        const auto arrived = path.send(percent, [&] { path.wire.send(Frame{}); });
        return arrived == 1 ? edge_stats(path.in).reports_unsent : 0;
    });
    // The tap shares the frames, so the edge must copy them to stamp them.
    expect_without_memory(report, "packets to be stamped, in drops_memory", 10, [&](int percent) {
        const Path path{"service.s.dscp = 8\nedge.to-a.service = 's'"};
        const Tap tap{path.in};
        const auto arrived = path.send(percent, [&] { path.wire.send(Frame{}, 10); });
        const auto dropped = edge_stats(path.in).drops_memory;
        return arrived + dropped == 10 ? dropped : 99;
    });

    AllMechanisms all{10 * mbit};
    std::vector<Meter> meters;
    {
        const FailingAllocations failing{30};
        meters = all.start();
        report.expect("Mbit/s while 30% of allocations fail", total(measure(meters, 2s)),
                      at_least(1));
    }
    sleep(2s);
    report.expect("Mbit/s of the slowest service afterwards", std::ranges::min(measure(meters, 1s)),
                  at_least(0.5));
}

const Scenario changes{"no-memory", Group::studies, "each allocation of a change fails",
                       configuration};
const Scenario traffic{"no-memory-packets", Group::studies, "allocations for packets fail",
                       packets};

} // namespace
