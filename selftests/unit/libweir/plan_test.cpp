// SPDX-License-Identifier: MIT
#include "fake_kernel.h"
#include "support.h"

#include <gtest/gtest.h>
#include <linux/pkt_sched.h>
#include <rapidcheck/gtest.h>

#include <algorithm>
#include <set>

namespace weir::test {
namespace {

Qdisc other_qdisc(const char* kind, std::uint32_t handle, std::uint32_t parent) {
    Qdisc qdisc;
    qdisc.kind = kind;
    qdisc.handle = handle;
    qdisc.parent = parent;
    return qdisc;
}

Plan plan_for(const char* text, const State& state, bool force = false) {
    return plan_apply(resolve(parse_policy(text), state, "host"), state, force);
}

std::map<std::string, std::uint32_t> service_ids(const FakeKernel& kernel) {
    std::map<std::string, std::uint32_t> ids;
    for (const Owner& service : kernel.state().owners.services)
        ids[service.name] = service.id;
    return ids;
}

std::set<std::pair<int, std::uint32_t>> all_classes(const FakeKernel& kernel) {
    std::set<std::pair<int, std::uint32_t>> classes;
    for (const Device& device : kernel.state().devices)
        for (const Qdisc& qdisc : device.qdiscs)
            for (const Class& entry : qdisc.classes)
                classes.emplace(device.index, entry.id);
    return classes;
}

TEST(Resolve, IdsFollowNamesAndAreNotReusedAtOnce) {
    FakeKernel kernel;
    kernel.apply(parse_policy("[service.a]\n[service.b]\n[port.eth0.service.own]\nid = 3"));
    kernel.apply(parse_policy("[service.c]\n[service.b]"));
    EXPECT_EQ(service_ids(kernel),
              (std::map<std::string, std::uint32_t>{{"b", 2}, {"c", 4}, {"default", 0xfffe}}));
    kernel.apply(parse_policy("[service.b]\n[service.d]\nid = 2"));
    EXPECT_EQ(service_ids(kernel),
              (std::map<std::string, std::uint32_t>{{"b", 1}, {"d", 2}, {"default", 0xfffe}}));
}

TEST(Resolve, DevicesAndHosts) {
    State state = FakeKernel().state();
    state.devices[1].altnames = {"uplink"};
    auto bound = [&](const char* text, const char* host = "tor-1.example.org") {
        std::string result;
        for (const auto& [index, port] : resolve(parse_policy(text), state, host).ports)
            result += std::to_string(index) + "=" + port.device + " ";
        return result;
    };
    EXPECT_EQ(bound("[port.'eth*']\n[port.uplink]\n[port.'none*']"), "1=eth* 2=uplink 3=eth* ");
    EXPECT_EQ(bound("[port.eth0]\nhosts = ['TOR-?']\n[port.absent]\nhosts = 'db'"), "1=eth0 ");
    EXPECT_EQ(bound("[[port.eth0]]\nhosts = 'a'\n[[port.eth0]]\nhosts = 'b'", "b"), "1=eth0 ");
    EXPECT_HAS(error_of([&] { bound("[port.'e*']\n[port.'*0']"); }), "both apply to device");
    EXPECT_HAS(error_of([&] { bound("[port.eth1]\n[port.uplink]"); }), "both apply to device");
    EXPECT_EQ(error_of<Error>([&] { bound("\n[port.eht0]"); }),
              R"(line 2: there is no device "eht0"; did you mean "eth0"?)");
}

TEST(Plan, OthersQdiscsAreRefusedOrReplacedLast) {
    State state = FakeKernel().state();
    state.devices[0].qdiscs = {other_qdisc("mq", 0, TC_H_ROOT), other_qdisc("fq_codel", 0, 1)};
    EXPECT_EQ(plan_for("[port.eth0]", state).steps.size(), 1U);

    state.devices[0].qdiscs[1].handle = 0x80010000;
    EXPECT_HAS(error_of<Error>([&] { plan_for("[port.eth0]", state); }), "fq_codel 8001:");

    state.devices[0].qdiscs = {other_qdisc("htb", 0x10000, TC_H_ROOT)};
    const Plan plan = plan_for("[service.a]\n[port.eth0]\n[port.eth1]", state, true);
    ASSERT_EQ(plan.steps.size(), 4U);
    EXPECT_EQ(std::get<DeleteQdisc>(plan.steps[2].action).qdisc.device, "eth0");
    EXPECT_EQ(std::get<SetQdisc>(plan.steps[3].action).qdisc.device, "eth0");
    EXPECT_HAS(error_of<Error>([&] {
                   execute(plan, [&](const Operation& operation) {
                       if (&operation == &plan.steps[3].action)
                           throw Error("no");
                   });
               }),
               R"(not all could be undone (lost the qdisc htb 1: of "eth0"))");
}

TEST(Plan, OnlyResetTouchesAWeirUnderAnotherQdisc) {
    State state = FakeKernel().state();
    state.devices[0].qdiscs = {other_qdisc("htb", 0x10000, TC_H_ROOT),
                               other_qdisc("weir", 0x20000, 0x10001)};
    EXPECT_TRUE(plan_for("", state).steps.empty());
    EXPECT_HAS(export_state(state), "# eth0 has a weir qdisc, handle 2: parent 1:1");
    EXPECT_EQ(std::get<DeleteQdisc>(plan_reset(state).steps.at(0).action).qdisc.handle, 0x20000U);
}

TEST(Plan, AFailedUndoIsReportedAndTheOthersStillRun) {
    FakeKernel kernel;
    const Plan plan = kernel.plan(parse_policy("[service.a]\n[port.eth0]\n[port.eth1]"));
    int calls = 0;
    const std::string error = error_of<Error>([&] {
        execute(plan, [&](const Operation& operation) {
            if (++calls == 3 || calls == 4)
                throw Error("call " + std::to_string(calls));
            kernel.run(operation);
        });
    });
    EXPECT_HAS(error, "call 3; not all could be undone (call 4)");
    EXPECT_EQ(kernel.text(), "version = 1\n\n[port.eth0]\n");
}

RC_GTEST_PROP(Plan, ApplyingReachesTheTargetAndAgainDoesNothing, ()) {
    FakeKernel kernel;
    kernel.apply(any_policy());
    const Policy policy = any_policy();
    const Target target = resolve(policy, kernel.state(), "host");
    const Plan plan = kernel.apply(policy);
    RC_ASSERT(plan.steps.empty() == plan.changes.empty());

    const State state = kernel.state();
    RC_ASSERT(state.owners == target.owners);
    for (const Device& device : state.devices) {
        RC_ASSERT((device.port() != nullptr) == target.ports.contains(device.index));
        if (!device.port())
            continue;
        Port port{.device = device.name, .settings = device.port()->settings};
        for (const Class& entry : device.port()->classes)
            if (entry.own())
                port.classes.push_back(*entry.own());
        RC_ASSERT(port == target.ports.at(device.index));
    }
    RC_ASSERT(kernel.plan(policy).steps.empty());
    RC_ASSERT(kernel.plan(parse_policy(kernel.text())).steps.empty());
}

RC_GTEST_PROP(Plan, AClassThatStaysIsNeverAbsent, ()) {
    FakeKernel kernel;
    kernel.apply(any_policy());
    FakeKernel ahead = kernel;
    const Plan plan = ahead.apply(any_policy());
    std::vector<std::pair<int, std::uint32_t>> staying;
    std::ranges::set_intersection(all_classes(kernel), all_classes(ahead),
                                  std::back_inserter(staying));
    for (const Step& step : plan.steps) {
        kernel.run(step.action);
        RC_ASSERT(std::ranges::includes(all_classes(kernel), staying));
    }
}

RC_GTEST_PROP(Plan, ARefusalAtAnyStepIsUndone, ()) {
    FakeKernel kernel;
    kernel.apply(any_policy());
    const std::string before = kernel.text();
    const Plan plan = below(8) ? kernel.plan(any_policy()) : plan_reset(kernel.state());
    for (const Step& refused : plan.steps) {
        const std::string error = error_of<Error>([&] {
            execute(plan, [&](const Operation& operation) {
                if (&operation == &refused.action)
                    throw Error("refused");
                kernel.run(operation);
            });
        });
        RC_ASSERT(error == "refused; nothing was changed");
        RC_ASSERT(kernel.text() == before);
    }
}

} // namespace
} // namespace weir::test
