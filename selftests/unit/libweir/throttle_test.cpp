// SPDX-License-Identifier: MIT
#include "fake_kernel.h"
#include "support.h"

#include <weir/edit.h>
#include <weir/streams.h>

#include <gtest/gtest.h>

#include <set>

namespace weir::test {
namespace {

const std::string every_key =
    "throttle = { preset = 'netshare', period = '20 ms', headroom = 0.1, growth = '1/2', "
    "tolerance = 0, step = 0, min_rate = '2 Mbit/s', lapse_periods = 5 }";

Policy edge_with(const std::string& lines) {
    return parse_policy("[edge.eth0]\n" + lines);
}

std::string words_of(const std::string& lines) {
    return words(edge_with(lines).owners.edges.at(0));
}

std::string changed(const std::string& lines, const std::string& line) {
    FakeKernel kernel;
    kernel.apply(edge_with(lines));
    Policy policy = policy_of(kernel.state());
    edit_edge(policy, kernel.state(), Verb::Change, "eth0", split(line));
    return words(policy.owners.edges.at(0));
}

TEST(Throttle, EachKeyHasItsAttributeAndUnit) {
    EXPECT_EQ(edge_with(every_key).owners.edges.at(0).throttle,
              (RoleSettings{{WEIR_THROTTLE_A_PRESET, WEIR_THROTTLE_NETSHARE},
                            {WEIR_THROTTLE_A_PERIOD, 20000000},
                            {WEIR_THROTTLE_A_HEADROOM, 100000},
                            {WEIR_THROTTLE_A_GROWTH, 500000},
                            {WEIR_THROTTLE_A_TOLERANCE, 0},
                            {WEIR_THROTTLE_A_STEP, 0},
                            {WEIR_THROTTLE_A_MIN_RATE, 2000000},
                            {WEIR_THROTTLE_A_LAPSE, 5}}));
}

TEST(Throttle, Forms) {
    for (const char* off : {"", "throttle = false", "throttle = 'off'", "max_streams = 'auto'"})
        EXPECT_EQ(words_of(off), "") << off;
    for (const char* on : {"true", "'on'", "'default'", "{}", "{ period = 'auto' }"})
        EXPECT_EQ(words_of(std::string("throttle = ") + on), "throttle") << on;
    EXPECT_EQ(words_of("throttle = 'NetShare'"), "throttle preset netshare");
    EXPECT_EQ(words_of("max_streams = 16\n[edge.eth0.throttle]\nperiod = '1s'"),
              "max_streams 16 throttle period 1s");
}

TEST(Throttle, ErrorsHaveLineCauseAndFix) {
    const std::pair<std::string, const char*> cases[] = {
        {"throtle = true", R"(line 2: unknown key "throtle" in an edge; did you mean "throttle"?)"},
        {"throttle = 'netshar'", R"(or a table; did you mean "netshare"?)"},
        {"throttle = 'qcn'", R"(line 2: throttle: "qcn" is not true, false, a preset or a table)"},
        {"throttle = [true]", "line 2: throttle: "},
        {"throttle.preset = 'thesis'", R"(line 2: preset: "thesis" is unknown)"},
        {"[edge.eth0.throttle]\n\nperoid = '1s'",
         R"(line 4: unknown key "peroid" in throttle; did you mean "period"?)"},
        {"throttle.lapse = 5", "lapse_periods"},
        {"throttle.lapse_periods = '1s'", "line 2: lapse_periods: "},
        {"[edge.eth0.throttle]\nperiod = 50", "line 3: period: "},
        {"throttle.headroom = 5", R"(line 2: headroom: "5" is out of range; use 0.001 to 1)"},
        {"throttle.step = 5", "line 2: step: "},
        {"throttle.step = '1mbps'", "bits or bytes"},
        {"throttle.min_rate = 0", "line 2: min_rate: "},
        {"max_streams = 15", "line 2: max_streams: "},
        {"max_streams = 1048577", "line 2: max_streams: "}};
    for (const auto& each : cases)
        EXPECT_HAS(error_of([&] { edge_with(each.first); }), each.second);
    EXPECT_HAS(error_of([] { parse_policy("[port.eth0]\nthrottle = true"); }), "unknown key");
    EXPECT_HAS(error_of([] { parse_policy("[port.eth0]\nreact = 'netshare'"); }), "is not true");
}

TEST(Throttle, AChangeIsPlannedOnceAndExported) {
    FakeKernel kernel;
    kernel.apply(edge_with(""));
    for (const std::string& lines :
         std::vector<std::string>{"throttle = true", "throttle = \"netshare\"",
                                  "throttle = { lapse_periods = 3 }", "max_streams = 1048576"}) {
        const Plan plan = kernel.apply(edge_with(lines));
        ASSERT_EQ(plan.changes.size(), 1U) << lines;
        EXPECT_EQ(plan.changes[0].after, words_of(lines));
        EXPECT_TRUE(kernel.plan(edge_with(lines)).steps.empty()) << lines;
        EXPECT_HAS(kernel.text(), "[edge.eth0]\n" + lines + "\n");
    }
    EXPECT_EQ(parse_policy(format_policy(edge_with(every_key))), edge_with(every_key));
}

TEST(Throttle, WordsKeepWhatTheyDoNotName) {
    const std::string old = "throttle = { preset = 'netshare', period = '10ms' }";
    EXPECT_EQ(changed("", "throttle wvcc flow"), "wvcc flow throttle");
    EXPECT_EQ(changed("", words_of(every_key)), words_of(every_key));
    EXPECT_EQ(changed(old, "throttle true"), words_of(old));
    EXPECT_EQ(changed(old, "throttle step 0 period auto max_streams 99"),
              "max_streams 99 throttle preset netshare step 0bit");
    EXPECT_EQ(changed(old, "throttle default"), "throttle period 10ms");
    for (const char* off : {"nothrottle law acdc", "throttle off law acdc"})
        EXPECT_EQ(changed(old, off), "law acdc");

    const std::pair<const char*, const char*> cases[] = {
        {"throttle off period 1s", "follows a throttle that is off"},
        {"throttle period", "needs a value"},
        {"throttle nothrottle", "given twice"},
        {"throttle notify", R"(unknown key "notify" in throttle)"},
        {"period 1s", R"(unknown key "period" in an edge)"}};
    for (const auto& each : cases)
        EXPECT_HAS(error_of([&] { changed(old, each.first); }), each.second);
}

TEST(Throttle, EachStateHasItsOwnWords) {
    std::set<std::string_view> states, reasons = {reason_of({.tcp = true})};
    for (std::uint32_t state = 0; state <= WEIR_THROTTLE_FUTILE + 1; state++) {
        states.insert(state_of({.state = state}));
        reasons.insert(reason_of({.state = state}));
    }
    EXPECT_EQ(states.size(), WEIR_THROTTLE_FUTILE + 2U);
    EXPECT_EQ(reasons.size(), states.size() + 1);
    EXPECT_EQ(state_of({.state = WEIR_THROTTLE_FUTILE + 1}), "unknown");
}

} // namespace
} // namespace weir::test
