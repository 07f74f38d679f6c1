// SPDX-License-Identifier: MIT
// Memory is bounded and is charged to a memcg, above all for root of a user namespace. The bounds
// of single tables are tested with their mechanisms.
//
//   packet socket ── d0, d1, ...: dummy devices of one namespace
#include "common.h"
#include "qcn/reaction_point.h"

#include <weir/kernel.h>

#include <fcntl.h>
#include <filesystem>
#include <linux/if_packet.h>
#include <net/if.h>
#include <sched.h>
#include <sys/mount.h>
#include <unistd.h>

using namespace lab;

namespace {

constexpr double megabyte = 1 << 20;

std::string new_cgroup() {
    static int count = 0;
    const std::string top = "/sys/fs/cgroup";
    if (!std::filesystem::exists(top + "/cgroup.procs"))
        must(mount("none", top.c_str(), "cgroup2", 0, nullptr), "mounting cgroups");
    write_file(top + "/cgroup.subtree_control", "+memory");
    auto path = fmt::format("{}/weir-{}-{}", top, getpid(), ++count);
    std::filesystem::create_directory(path);
    return path;
}

// A network namespace whose commands run in a cgroup. The calling thread enters the namespace, and
// keeps its own capabilities.
class Container {
public:
    explicit Container(bool user_namespace, int devices = 2)
        : user_namespace_(user_namespace),
          holder_({"unshare", user_namespace ? "-rn" : "-n", "sh", "-c", "echo; exec sleep inf"}) {
        (void)Process{{"modprobe", "-a", "sch_weir", "weir_edge", "dummy"}}.wait();
        eventually([&] { return !holder_.output().empty(); });
        const auto path = fmt::format("/proc/{}/ns/net", holder_.id());
        must(setns(Fd{must(open(path.c_str(), O_RDONLY), "open")}.get(), CLONE_NEWNET), "setns");
        write_file("/proc/sys/net/ipv6/conf/default/disable_ipv6", "1");
        std::string links;
        for (int i = 0; i < devices; ++i)
            links += fmt::format("link add d{} up mtu 65000 type dummy\n", i);
        succeed("ip -batch -", links);
        wire_ = Fd{must(socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, 0), "socket")};
        wire_.set(SOL_SOCKET, SO_SNDBUFFORCE, 512 << 20);
    }
    Container(const Container&) = delete;
    Container& operator=(const Container&) = delete;
    ~Container() { setns(outside_.get(), CLONE_NEWNET); }

    Output run(const std::string& command, const std::string& input = "") const {
        const auto enter = fmt::format("nsenter -U --preserve-credentials -t {}", holder_.id());
        return Process{{"sh", "-c",
                        fmt::format("echo $$ >{}/cgroup.procs && exec {} {}", cgroup_,
                                    user_namespace_ ? enter : "", command)},
                       input}
            .wait();
    }
    void succeed(const std::string& command, const std::string& input) const {
        if (const auto output = run(command, input); output.status != 0)
            throw std::runtime_error(command + ": " + output.text);
    }
    void apply(const std::string& policy) const { succeed("weir apply -", policy); }

    void send(const Bytes& frame, int count = 1, const char* device = "d0") const {
        sockaddr_ll to{};
        to.sll_family = AF_PACKET;
        to.sll_ifindex = static_cast<int>(if_nametoindex(device));
        while (count-- > 0)
            if (sendto(wire_.get(), frame.data(), frame.size(), 0, reinterpret_cast<sockaddr*>(&to),
                       sizeof to) < 0 &&
                errno != ENOBUFS)
                throw_errno("sending a frame");
    }
    void send_many(int count, const std::function<Bytes(int)>& frame) const {
        for (int i = 0; i < count; ++i) {
            send(frame(i));
            // Tables grow in the background.
            if (i % 50 == 0)
                sleep(10us);
        }
    }

    [[nodiscard]] double charged() const {
        return number_after("kernel", cgroup_ + "/memory.stat");
    }
    void limit(double bytes) const {
        write_file(cgroup_ + "/memory.max", fmt::format("{:.0f}", bytes));
    }

private:
    Fd outside_{must(open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC), "open")};
    std::string cgroup_ = new_cgroup();
    bool user_namespace_;
    Process holder_;
    Fd wire_;
};

weir::Device device(const char* name = "d0") {
    return weir::read_state().device(name);
}

constexpr auto uplink = "edge.d0 = { faces = 'network', wvcc = 'flow', throttle = true, "
                        "max_connections = 4000000, max_streams = 1000000 }\n";

void memcg_charges(Report& report) {
    const Container box{true, 16};
    const auto charges = [&](const std::string& what, const std::function<void()>& growth) {
        const double used = kernel_bytes(), charged = box.charged();
        growth();
        const double more = kernel_bytes() - used;
        report.expect("MB for " + what, more / megabyte, at_least(4));
        report.expect(what + ": charged to the memcg, %", 100 * (box.charged() - charged) / more,
                      at_least(85));
    };
    std::string policy = uplink;
    for (int i = 0; i < 20000; ++i)
        policy += fmt::format("[tenant.t{0}]\nmatch = [{{ mark = {0} }}]\n", i + 1);
    charges("a policy", [&] { box.apply(policy); });
    box.apply(uplink);
    charges("ports", [&] {
        box.apply(std::string{uplink} + "port.'d[1-9]' = { notify = true, react = true }");
    });
    charges("connections", [&] { box.send_many(20000, syn); });
    charges("streams",
            [&] { box.send_many(20000, [](int nth) { return encode(frame_to(nth)); }); });
}

void cgroup_limit(Report& report) {
    constexpr double most = 8 * megabyte;
    const auto flood = [&](double limit) {
        const Container box{true};
        box.apply(uplink);
        box.limit(limit);
        box.send_many(40000, syn);
        return std::pair{box.charged() / megabyte, device().edge.value().stats};
    };
    const auto [charged, stats] = flood(most);
    report.expect("MB of connections under a limit of 8", charged, at_most(8),
                  {"a limit of 100", flood(100 * megabyte).first});
    report.expect("SYNs that have an entry, or were counted", stats.connections + stats.table_full,
                  exactly(40000));

    const auto ports = [&](double limit) {
        const Container box{true, 8};
        box.limit(limit);
        (void)box.run("weir apply -", "port.'d*'.notify.max_flows = 65536");
        return box.charged() / megabyte;
    };
    report.expect("MB of ports under a limit of 40", ports(40 * megabyte), at_most(40),
                  {"a limit of 1,000", ports(1000 * megabyte)});
}

void isolation(Report& report) {
    AllMechanisms host{10 * mbit};
    host.start();
    sleep(500ms);
    const auto before = snapshot(host.v);
    std::vector<weir::StreamRate> rates;
    {
        const Inside inside{host.v};
        for (const auto& stream : streams())
            rates.push_back({stream.ifindex, stream.handle, 1000});
    }
    const auto held = [&] {
        const Inside inside{host.v};
        return std::ranges::count_if(
            streams(), [](const auto& stream) { return stream.allocated_rate.has_value(); });
    };
    {
        const Container box{true};
        box.succeed(fmt::format("ip link add twin index {} type dummy", rates.at(0).ifindex), "");
        box.apply("edge.twin.throttle = true\nport.twin = { notify = true, react = true }");
        const auto state = weir::read_state();
        report.expect("the host's tenants, streams, connections and limiters that a container sees",
                      state.owners.tenants.size() + streams().size() +
                          weir::read_connections(state).size() + weir::read_limiters(state).size(),
                      exactly(0), {"the host", rates.size()});
        weir::StreamClient().set_rates(rates, 10s);
        box.succeed("weir reset", "");
    }
    const auto by_container = held();
    const Inside inside{host.v};
    weir::StreamClient().set_rates(rates, 10s);
    report.expect("streams of the host that a container's rates reach", by_container, exactly(0),
                  {"the host's own", held()});
    report.check("a container's reset leaves the host's policy", snapshot(host.v) == before);
}

// Creates `count` streams, limits each to 1 kbit/s, and fills their queues. Returns the MB queued.
double fill_streams(const Container& box, int count) {
    box.send_many(count, [](int nth) { return encode(frame_to(nth)); });
    limit_streams(1000);
    for (int nth = 0; nth < count; ++nth)
        box.send(encode(frame_to(nth, 33000)), 3);
    double bytes = 0;
    for (const auto& stream : streams())
        bytes += stream.backlog;
    return bytes / megabyte;
}

void queues(Report& report) {
    // A user namespace's memory limit is an eighth of RAM, and long queues may take half of it. A
    // port is charged 16 times its queued bytes.
    const double most = number_after("MemTotal:", "/proc/meminfo") * 1024 / 8 / 2 / 16;
    const auto frame = encode(frame_to(0, 16000));
    const auto flood = static_cast<int>(2 * most / 16000);
    const auto queued = [](const char* name) {
        return static_cast<double>(device(name).port()->backlog_bytes);
    };
    struct Outcome {
        double first, second, streams, again;
        uint64_t counted;
    };
    const auto fill = [&](bool user_namespace) {
        const Container box{user_namespace, 3};
        box.apply(std::string{uplink} + "port.'d[12]' = { bandwidth = '1kbit', limit = '1gb' }");
        box.send(frame, flood, "d1");
        box.send(frame, 100, "d2");
        const auto stats = device("d1").port()->stats;
        Outcome outcome{queued("d1"), queued("d2"), fill_streams(box, 100), 0,
                        stats.packets + stats.drops + device("d1").port()->backlog_bytes / 16000};
        box.succeed("ip -batch -", "link del d0\nlink del d2\nlink set d1 down\nlink set d1 up");
        report.expect("streams left once their last uplink has gone", streams().size(), exactly(0));
        box.send(frame, flood, "d1");
        outcome.again = queued("d1");
        box.succeed("weir reset", "");
        return outcome;
    };
    const auto user = fill(true), host = fill(false);
    report.expect("bytes that a user namespace queues", user.first, within(1, most),
                  {"the host", host.first});
    report.expect("frames sent, queued or counted as dropped", user.counted, exactly(flood));
    report.expect("bytes in a second port", user.second, {64000, 81920}, {"the host", host.second});
    report.expect("MB in an edge's streams", user.streams, {0.5, 1.1}, {"the host", host.streams});
    report.expect("bytes that it queues again after those queues are freed", user.again,
                  within(1, most));

    const Container box{false};
    box.apply(uplink);
    report.expect("MB that wait in an edge's 2,500 streams, of 79 that each has room for",
                  fill_streams(box, 2500), {32, 64});
    box.succeed("weir reset", "");
}

void cnm_receive_queue(Report& report) {
    const auto overrun = [](int messages) {
        const ReactionPoint net;
        net.start();
        net.out.send(net.frame());
        for (int i = 0; i < messages; ++i)
            net.send_cnm(net.frame(), 1000000);
        return net.stats().messages_overrun;
    };
    report.expect("of 200 messages to an idle port, messages_overrun", overrun(200),
                  exactly(200 - 128), {"of 128", overrun(128)});
}

const Scenario charged{"payer", Group::figures, "memory is charged to the caller's memcg",
                       memcg_charges};
const Scenario capped{"cgroup-limit", Group::figures, "a memcg's limit bounds weir's memory",
                      cgroup_limit};
const Scenario apart{"isolation", Group::functional, "a user namespace is isolated", isolation};
const Scenario limited{"ration", Group::functional, "queued packets have a memory limit", queues};
const Scenario cnms{"inbox", Group::functional, "the CNM receive queue has a bound",
                    cnm_receive_queue};

} // namespace
