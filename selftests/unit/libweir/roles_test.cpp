// SPDX-License-Identifier: MIT
#include "support.h"

#include <weir/edit.h>

#include <gtest/gtest.h>
#include <linux/weir_qcn.h>

namespace weir::test {
namespace {

Policy port_with(const std::string& lines) {
    return parse_policy("[port.eth0]\n" + lines);
}

std::string words_of(const std::string& lines) {
    return words(port_with(lines).ports.at(0).settings);
}

std::string changed(const std::string& lines, const std::string& line) {
    Policy policy = port_with(lines);
    edit_port(policy, Verb::Change, "eth0", split(line));
    validate(policy);
    return words(policy.ports[0].settings);
}

TEST(Roles, EveryForm) {
    const std::pair<const char*, const char*> cases[] = {
        {"notify = true\nreact = false", "notify"},
        {"notify = 'default'\nreact = {}", "notify react"},
        {"[port.eth0.react]", "react"},
        {"notify = 'AF-QCN'", "notify preset af-qcn"},
        {"notify = { alpha = 0 }", "notify alpha 0"},
        {"notify = { alpha = '1/8', w = 2.5, beta = 1e-3 }", "notify w 2.5 alpha 0.125 beta 0.001"},
        {"notify = { set_point = 26000, epoch = '1 ms' }", "notify set_point 26000b epoch 1ms"},
        {"notify.sampling = 'every_packet'", "notify sampling every"},
        {"notify.sampling = 'congestion-memory'", "notify sampling memory"},
        {"notify = { transport = 'auto', alpha = 'auto' }", "notify transport auto"},
        {"[port.eth0.react]\ngd = '1/128'\nadaptive = false\npreset = 'thesis'",
         "react preset thesis gd 0.007813 adaptive false"},
    };
    for (const auto& [lines, expected] : cases) {
        EXPECT_EQ(words_of(lines), expected);
        EXPECT_EQ(parse_policy(format_policy(port_with(lines))), port_with(lines)) << lines;
    }
}

TEST(Roles, BadValuesNameTheirLineAndCause) {
    const std::pair<const char*, const char*> cases[] = {
        {"notify = 'afqcn'", R"(did you mean "af-qcn"?)"},
        {"notify = 1", "line 2: notify: \"1\" is not true, false, a preset or a table"},
        {"notfy = true", R"(did you mean "notify"?)"},
        {"[port.eth0.notify]\nw = 1\nalhpa = 1", R"(line 4: unknown key "alhpa" in notify)"},
        {"react.alpha = 1", R"(unknown key "alpha" in react)"},
        {"notify.preset = 'off'", "use one of: default, qcn, af-qcn, thesis"},
        {"notify.alpha = 1.5", "alpha: \"1.5\" is out of range; use 0 to 1"},
        {"notify.alpha = -0.0000001", "out of range"},
        {"notify.alpha = 1e-9", "would be rounded to 0"},
        {"notify.alpha = nan", "is not a number"},
        {"notify.alpha = '1/0'", "is not a number"},
        {"notify.alpha = '1/2/3'", "is not a number"},
        {"notify.alpha = true", "is not a number"},
        {"notify.police = 1", "neither on nor off"},
        {"notify.max_flows = 100.0", "not a whole number"},
        {"react.timer = 15", "has no unit"},
        {"react.ai = '5mbps'", "bits or bytes"},
        {"limit = '32kb'\n[port.eth0.notify]\nset_point = '32kb'",
         "line 4: set_point 32kb is not under the limit"},
        {"[port.eth0.react]\nmin_rate = '2gbit'\nmax_rate = '1gbit'",
         "line 3: min_rate 2gbit is over the max_rate"},
    };
    for (const auto& each : cases)
        EXPECT_HAS(error_of([&] { port_with(each.first); }), each.second);
}

TEST(Roles, EveryBoundIsExact) {
    for (Role role : {Role::Notify, Role::React, Role::Throttle}) {
        for (const RoleParameter& row : role_parameters(role)) {
            RoleSettings settings;
            auto set = [&](std::uint64_t value) {
                set_key(settings, role, row.key, format_parameter(row, value));
            };
            for (std::uint64_t value : {row.min, row.max}) {
                set(value);
                EXPECT_EQ(settings.at(row.attribute), value) << row.key;
            }
            if (row.min) {
                EXPECT_THROW(set(row.min - 1), BadInput) << row.key;
            }
            if (row.kind != RoleParameter::Switch) {
                EXPECT_THROW(set(row.max + 1), BadInput) << row.key;
            }
        }
    }
}

TEST(Roles, NotifyEnforcesATenantsCeil) {
    const std::string tenant = "\n[tenant.t]\nceil = '1gbit'";
    EXPECT_TRUE(warnings(port_with("notify = true" + tenant)).empty());
    EXPECT_HAS(warnings(port_with("react = true" + tenant)).at(0).text(), "nothing enforces");
}

TEST(Roles, WordsKeepWhatTheyDoNotName) {
    const std::string old = "notify = { preset = 'qcn', alpha = 0.5, transport = 'udp' }";
    EXPECT_EQ(changed(old, "notify w 1 react adaptive ai 1mbit ecn 1ms"),
              "ecn 1ms notify preset qcn w 1 alpha 0.5 transport udp react ai 1mbit adaptive true");
    EXPECT_EQ(changed(old, "notify"), words_of(old));
    EXPECT_EQ(changed(old, "notify preset auto transport auto"), "notify alpha 0.5");
    EXPECT_EQ(changed(old, "notify thesis alpha auto"), "notify preset thesis transport udp");
    EXPECT_EQ(changed(old, "nonotify react fair_rate off"), "react fair_rate false");
    EXPECT_EQ(changed(old, "notify off noreact"), "");
}

TEST(Roles, WrongWords) {
    auto error = [](const char* line) {
        return error_of([&] { changed("limit = '32kb'", line); });
    };
    EXPECT_HAS(error("notify alpha"), R"("alpha" needs a value)");
    EXPECT_HAS(error("notify w 1 w 2"), "given twice");
    EXPECT_HAS(error("notify nonotify"), "given twice");
    EXPECT_HAS(error("notify off alpha 1"), "follows a notify that is off");
    EXPECT_HAS(error("react adaptive maybe"), R"(unknown key "maybe" in react)");
    EXPECT_HAS(error("notify set_point 33kb"), "not under the limit");
}

} // namespace
} // namespace weir::test
