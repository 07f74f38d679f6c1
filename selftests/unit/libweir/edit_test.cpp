// SPDX-License-Identifier: MIT
#include "support.h"

#include <weir/edit.h>

#include <gtest/gtest.h>

namespace weir::test {
namespace {

class Edit : public testing::Test {
protected:
    void service(Verb verb, const char* name, const char* line) {
        edit_owner(policy, OwnerKind::Service, verb, name, split(line));
    }
    void port(Verb verb, const char* line) { edit_port(policy, verb, "eth0", split(line)); }
    std::string last_service() { return words(policy.owners.services.back(), OwnerKind::Service); }

    Policy policy = parse_policy("[service.default]\n[service.web]\n[port.eth0]\necn = '30kb'");
};

TEST_F(Edit, ADscpAfterMatchBelongsToTheMatch) {
    service(Verb::Add, "a", "dscp 1 match dscp 2 proto udp match src 10.0.0.0/8 weight 4");
    EXPECT_EQ(last_service(), "weight 4 dscp 1 match proto udp dscp 2 match src 10.0.0.0/8");
}

TEST_F(Edit, ChangeKeepsWhatItDoesNotName) {
    service(Verb::Change, "web", "ceil 1gbit match dport 1 match dport 2");
    service(Verb::Change, "web", "weight 2");
    EXPECT_EQ(last_service(), "weight 2 ceil 1gbit match dport 1 match dport 2");
    service(Verb::Change, "web", "match dport 3 ceil none");
    EXPECT_EQ(last_service(), "weight 2 match dport 3");
    service(Verb::Change, "web", "match none");
    EXPECT_EQ(last_service(), "weight 2");
}

TEST_F(Edit, OneEcnThresholdReplacesTheOther) {
    port(Verb::Change, "ecn 1ms bandwidth 1gbit");
    EXPECT_EQ(words(fields(policy.ports[0].settings)), "bandwidth 1gbit ecn 1ms");
    port(Verb::Change, "ecn off bandwidth unlimited");
    EXPECT_TRUE(policy.ports[0].settings == PortSettings{});
}

TEST_F(Edit, APortsSettingsGoWithTheirService) {
    port(Verb::Change, "service web weight 2");
    ASSERT_EQ(policy.ports[0].classes.size(), 1U);
    service(Verb::Delete, "web", "");
    EXPECT_TRUE(policy.ports[0].classes.empty());
}

TEST_F(Edit, ANewServiceTakesOverAPortsOwn) {
    port(Verb::Add, "service own id 7");
    service(Verb::Add, "own", "");
    EXPECT_EQ(last_service(), "id 0x7 weight 1");
}

TEST_F(Edit, WrongWords) {
    auto add = [&](const char* line) { return error_of([&] { service(Verb::Add, "a", line); }); };
    EXPECT_HAS(add("weight"), R"("weight" needs a value)");
    EXPECT_HAS(add("match dport"), R"("dport" needs a value)");
    EXPECT_HAS(add("wieght"), R"(did you mean "weight"?)");
    EXPECT_HAS(add("weight 1 weight 2"), "given twice");
    EXPECT_HAS(add("match"), "at least one key");
    EXPECT_HAS(error_of([&] { service(Verb::Delete, "web", "weight 1"); }), "one word too many");
    EXPECT_HAS(error_of([&] { port(Verb::Change, "service"); }), "needs a name");
}

TEST_F(Edit, WrongTargets) {
    EXPECT_HAS(error_of<Error>([&] { service(Verb::Add, "web", ""); }), "already exists");
    EXPECT_HAS(error_of<Error>([&] { service(Verb::Delete, "wbe", ""); }), R"(mean "web"?)");
    EXPECT_HAS(error_of<Error>([&] { service(Verb::Delete, "default", ""); }), "always exists");
    EXPECT_HAS(error_of<Error>([&] { port(Verb::Add, ""); }), "already exists");
    EXPECT_HAS(error_of<Error>([&] { port(Verb::Change, "service x weight 1"); }), "no service");
    EXPECT_HAS(error_of<Error>([&] { port(Verb::Delete, "service web"); }), "no settings");
}

} // namespace
} // namespace weir::test
