// SPDX-License-Identifier: MIT
// The time and memory of setting weir up, beside tc with HTB and flower.
#include "cost.h"
#include "kernel_memory.h"

#include <weir/kernel.h>

#include <malloc.h>
#include <sys/resource.h>

using namespace lab;
using namespace lab::cost;

namespace {

struct Size {
    int services, tenants;
};

Size largest(const Report& report) {
    return report.full() ? Size{4000, 50'000} : Size{100, 1000};
}

std::string policy(Size size, const std::string& port = "bandwidth = '10gbit'\n") {
    std::string text;
    for (int i = 0; i < size.services; ++i)
        text += fmt::format("[service.s{}]\nweight = {}\nmatch = [{{ dst = '{}/28' }}]\n", i,
                            1 + i % 4, address(Ip::v4, true, 16 * i));
    return text + tenants(size.tenants) + "[port.out]\n" + port;
}

// A class and a filter for each service, and a filter for each tenant
std::string htb(Size size, const char* rate = "10gbit") {
    std::string commands = "qdisc add dev out root handle 1: htb\n";
    const char* const filter = "filter add dev out parent 1: protocol ip";
    for (int i = 0; i < size.services; ++i)
        commands += fmt::format("class add dev out parent 1: classid 1:{0:x} htb rate {1} quantum "
                                "1514\n{2} prio 1 flower skip_hw dst_ip {3}/28 classid 1:{0:x}\n",
                                i + 1, rate, filter, address(Ip::v4, true, 16 * i));
    for (int i = 0; i < size.tenants; ++i)
        commands += fmt::format("{} prio 2 flower skip_hw src_ip {} classid 1:{:x}\n", filter,
                                address(Ip::v4, false, i), 1 + i % size.services);
    return commands;
}

// Returns the CPU time of the child processes. Elapsed time would mislead, because a guest's clock
// jumps while it waits for a file.
double ms_for(const std::function<void()>& work) {
    const auto used = [] {
        rusage use{};
        must(getrusage(RUSAGE_CHILDREN, &use), "getrusage");
        return 1e3 * double(use.ru_utime.tv_sec + use.ru_stime.tv_sec) +
               1e-3 * double(use.ru_utime.tv_usec + use.ru_stime.tv_usec);
    };
    const double before = used();
    work();
    return used() - before;
}

// Returns the milliseconds to set up and to show, and the kernel memory in MB.
Values set_up(const std::function<void(const Testbed&)>& apply, const std::string& show,
              int least_lines) {
    const Testbed testbed;
    const double before = kernel_bytes(), applied = ms_for([&] { apply(testbed); });
    const double used = kernel_bytes() - before;
    std::string text;
    const double shown = ms_for([&] { text = testbed.run(show); });
    if (std::ranges::count(text, '\n') < least_lines)
        throw std::runtime_error("not all was shown by " + show);
    return {applied, shown, used / 1e6};
}

Values with_weir(Size size) {
    const std::string text = policy(size);
    return set_up([&](const Testbed& testbed) { testbed.apply(text); }, "weir show",
                  size.services + size.tenants);
}

void control(Report& report) {
    const Size size = largest(report);
    const std::string commands = htb(size);
    // The first run of each program reads it from the disk, and loads its modules.
    (void)with_weir({1, 1});
    Testbed{}.tc(htb({1, 1}));

    const Values tenth = with_weir({size.services / 10, size.tenants / 10});
    const Values weir = with_weir(size), services = with_weir({size.services, 0});
    const Values tc =
        set_up([&](const Testbed& testbed) { testbed.tc(commands); },
               "tc -s class show dev out && tc filter show dev out", size.services + size.tenants);
    report.table({fmt::format("{} services and {} tenants", size.services, size.tenants),
                  {"set up, ms", "show, ms", "MB"},
                  {{"tc -batch, HTB and flower", tc},
                   {"weir", weir},
                   {"weir, a tenth of each", tenth},
                   {"weir, the services alone", services}}});
    expect_target(report, "setting up, over tc", weir[0] / tc[0], 0.1);
    expect_target(report, "showing, over tc", weir[1] / tc[1], 1);
    expect_target(report, "ten times the policy: time", weir[0] / tenth[0], 12);
    expect_target(report, "ten times the policy: memory", weir[2] / tenth[2], 12);
}

// Returns the longest gap between two packets of a backlog in microseconds, without a change and
// during one. The change calls its argument just before its first request to the kernel.
Values gaps_around(const Testbed& testbed,
                   const std::function<void(const std::function<void()>&)>& change) {
    const Frames frames(60'000, frame_on(testbed.out, false, {.size = full_frame}));
    (void)testbed.play(frames, frames.size() - 1, true);
    const auto gap = [&] {
        uint64_t longest = 0;
        testbed.control(WEIR_PLAYER_GAP, &longest);
        return static_cast<double>(longest) / 1000;
    };
    (void)gap();
    sleep(500ms);
    (void)gap();
    sleep(200ms);
    const double resting = gap();
    change([&] { (void)gap(); });
    sleep(200ms);
    const double changing = gap();
    if (testbed.out.qdisc().length == 0)
        throw std::runtime_error("the backlog ran out before the change ended");
    return {resting, changing};
}

void change(Report& report) {
    // Keep freed memory: returning much of it to the kernel would stall the one CPU for
    // milliseconds.
    mallopt(M_MMAP_MAX, 0);
    mallopt(M_TRIM_THRESHOLD, -1);
    const Size size = largest(report);
    const Testbed ours, theirs;
    const std::string text = policy(size, "bandwidth = '100mbit'\nlimit = '1gb'\n");
    ours.apply(text);
    weir::Policy changed = weir::parse_policy(text);
    changed.owners.services[0].weight = 7;
    const Values weir = gaps_around(ours, [&](const auto& begin) {
        const Inside inside{ours};
        weir::change_state([&](const weir::State& state) {
            auto plan = plan_apply(resolve(changed, state, "testbed"), state, false);
            begin();
            return plan;
        });
    });
    report.check("the weight has changed",
                 ours.run("weir service show s0 --json").find("\"weight\":7") != std::string::npos);
    ours.out.clear();
    theirs.tc(htb({size.services, 0}, "100mbit") +
              "qdisc add dev out parent 1:1 pfifo limit 100000\n");
    const Values tc = gaps_around(theirs, [&](const auto&) {
        theirs.tc("class change dev out parent 1: classid 1:1 htb rate 100mbit quantum 9000\n");
    });
    report.table({"The longest gap between packets at 100 Mbit/s, us",
                  {"at rest", "while a weight changes"},
                  {{"weir", weir}, {"HTB", tc}}});
    expect_target(report, "added gap, over the shaper's 1 ms of catch-up credit",
                  (weir[1] - weir[0]) / 1000, 1);
}

// Returns the cost and the bytes of one limiter, and the KB that an idle port takes.
Values limiters_of(int count) {
    const Testbed testbed;
    const double before = kernel_bytes();
    testbed.out.tc("qdisc add DEV root weir limit 1gb react lapse 60s");
    const double idle = kernel_bytes(), cost = make_limiters(testbed, count, mbit);
    const double used = kernel_bytes() - idle;
    if (std::ssize(limiters(testbed)) != count)
        throw std::runtime_error("not every flow has a limiter");
    return {cost, used / count, (idle - before) / 1000};
}

Values connections_of(int count) {
    const Testbed testbed;
    const double before = kernel_bytes();
    testbed.apply("[edge.in]\nwvcc = 'flow'\n");
    const double idle = kernel_bytes();
    double cost = 0;
    // Send in batches, because the table grows in the background.
    for (int from = 0; from < count; from += 500) {
        Frames frames;
        for (int n = from; n < from + 500; ++n)
            frames.push_back(frame_on(testbed.in, true,
                                      {.proto = IPPROTO_TCP,
                                       .dst = n / 100,
                                       .sport = 1000 + n % 100,
                                       .size = 62,
                                       .flags = 0x02}));
        cost += testbed.play(frames, 0) * 500 / count;
        sleep(1ms);
    }
    return {cost, (kernel_bytes() - idle) / count, (idle - before) / 1000};
}

void growth(Report& report) {
    Table table{"Creating table entries", {unit() + " each", "bytes each", "KB with none"}};
    const auto rows = [&](const char* name, Values (*make)(int), int few) {
        (void)make(500);
        const Values small = make(few), large = make(10 * few);
        table.rows.push_back({fmt::format("{} {}", few, name), small});
        table.rows.push_back({fmt::format("{} {}", 10 * few, name), large});
        report.expect(fmt::format("{}: bytes each", name), large[1], {64, 1024});
        expect_target(report, fmt::format("ten times the {}: cost of each", name),
                      large[0] / small[0], 1.2);
        expect_target(report, fmt::format("ten times the {}: bytes of each", name),
                      large[1] / small[1], 1.2);
    };
    rows("limiters", limiters_of, 1500);
    rows("connections", connections_of, 10'000);
    report.table(table);
}

const Scenario scenarios[]{
    {"cost_control", Group::bench, "setting up and showing, beside tc", control},
    {"cost_change", Group::bench, "changing a weight under traffic", change},
    {"cost_growth", Group::bench, "limiters and connections at two sizes", growth}};

} // namespace
