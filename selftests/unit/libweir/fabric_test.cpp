// SPDX-License-Identifier: MIT
// The fabric's part of the policy file.
#include "support.h"

#include <gtest/gtest.h>

namespace weir::test {
namespace {

constexpr const char* whole = R"(
[service.web]
weight = 4
ceil = "2gbit"
[service.bulk]
excess_weight = 0
match = [{ dport = 1 }, { dport = 2 }]
[service.default]
excess_weight = 7
[[link]]
between = ["h.1", "tor \"a\""]
rate = "10gbit"
devices = ["eth0", ""]
[[link]]
between = ["tor \"a\"", 2]
rate = "1gbit"
[host."h.1"]
addresses = ["10.0.0.0/8", "2001:db8::/32"]
[host.2]
addresses = "10.1.0.0/17"
transit = false
[[flow]]
from = "h.1"
to = 2
demand = 0
[[flow]]
name = "b"
service = "web"
path = [2, "tor \"a\""]
demand = "1.5 Mbit/s"
count = 128_000_000
weight = 3
)";

TEST(Fabric, NamesBecomeIndices) {
    const Policy policy = parse_policy(whole);
    const FabricIndex index(policy);
    EXPECT_EQ(index.service_names, (std::vector<std::string>{"bulk", "default", "web"}));
    EXPECT_EQ(index.services[0].excess_weight, 0);
    EXPECT_EQ(index.services[1].excess_weight, 7);
    EXPECT_EQ(index.services[2].excess_weight, 4);
    EXPECT_EQ(index.services[2].ceil, 2e9);
    EXPECT_EQ(index.topology.no_transit, std::vector<std::uint32_t>{2});
    EXPECT_EQ(index.link_at(0, "eth0"), 0);
    EXPECT_FALSE(index.link_at(1, "eth0"));

    Routing routing(index.topology);
    const auto groups = index.groups(policy.fabric.flows, routing);
    EXPECT_EQ(policy.fabric.flows[0].name, "#1");
    EXPECT_EQ(std::tuple(groups[0].service, groups[0].demand), std::tuple(1U, 0.));
    EXPECT_EQ(std::tuple(groups[1].service, groups[1].count, groups[1].weight, groups[1].demand),
              std::tuple(2U, 128e6, 3., 1.5e6));
}

TEST(Fabric, TheLongestPrefixNamesTheHost) {
    const FabricIndex index(parse_policy(whole));
    EXPECT_EQ(index.node_behind(parse_prefix("10.1.127.255")), 2);
    EXPECT_EQ(index.node_behind(parse_prefix("10.1.128.0")), 0);
    EXPECT_EQ(index.node_behind(parse_prefix("10.1.0.0/16")), 0);
    EXPECT_EQ(index.node_behind(parse_prefix("2001:db8::1")), 0);
    EXPECT_FALSE(index.node_behind(parse_prefix("11.0.0.1")));
    EXPECT_FALSE(index.node_behind(parse_prefix("a01::")));
}

TEST(Fabric, IsWrittenAsItIsRead) {
    const Policy policy = parse_policy(whole);
    EXPECT_EQ(parse_policy(format_policy(policy)), policy) << format_policy(policy);
}

// This text has six lines, so what the tests append starts on line 7.
const std::string two_links = "[[link]]\nbetween = ['aa', 'bb']\nrate = '1gbit'\n"
                              "[[link]]\nbetween = ['cc', 'dd']\nrate = '1gbit'\n";

TEST(Fabric, BadInputIsRefusedWithItsLine) {
    const std::pair<const char*, const char*> cases[] = {
        {"[[flow]]\npath = ['aa', 'bb', 'cc']",
         R"(line 8: there is no link between "bb" and "cc")"},
        {"[[flow]]\npath = ['aa', 'bb', 'aa']", "line 8: the path has a node twice"},
        {"[[flow]]\npath = ['aa']", "line 8: path: it needs two nodes"},
        {"[[flow]]\nfrom = 'aa'\nto = 'dd'", R"(line 9: "dd" cannot be reached from "aa")"},
        {"[[flow]]\nfrom = 'AA'\nto = 'bb'", R"(line 8: "AA" is on no link; did you mean "aa"?)"},
        {"[[flow]]\nfrom = 'aa'\nto = 'aa'", "line 9: flow \"#1\" ends where it starts"},
        {"[[flow]]\nfrom = 'aa'", "line 7: flow \"#1\" has no route"},
        {"[[flow]]\nfrom = 'aa'\npath = ['aa', 'bb']", "line 9: flow \"#1\" has a path, and also"},
        {"[[flow]]\npath = ['aa', 'bb']\nservice = 'x'", "line 9: flow \"#1\" names the service"},
        {"[[flow]]\ncount = 0", "line 8: count: "},
        {"[[flow]]\nweight = 0", "line 8: weight: "},
        {"[[flow]]\ndemand = 5", "line 8: demand: "},
        {"[[flow]]\nname = \"\\u001b\"", "line 8: name: "},
        {"[[flow]]\ndemnad = 0",
         R"(line 8: unknown key "demnad" in a flow; did you mean "demand")"},
        {"[[flow]]\nname = 'x'\npath = ['aa', 'bb']\n[[flow]]\nname = 'x'\npath = ['aa', 'bb']",
         "line 10: the flow on line 7 is also named"},
        {"[flow]\nname = 'x'", "line 7: \"flow\" must be a list of tables; write [[flow]]"},
        {"[[link]]\nrate = '0gbit'", "line 8: rate: "},
        {"[[link]]\nrate = 0", "line 8: rate: "},
        {"[[link]]\nrate = '1gbit'", "line 7: the link has no ends"},
        {"[[link]]\nbetween = ['x', 'y']", "line 7: the link has no rate"},
        {"[[link]]\nbetween = ['x', 'x']", "line 8: between: both ends are"},
        {"[[link]]\nbetween = ['x', 'y', 'z']", "line 8: between: a link has two ends"},
        {"[[link]]\ndevices = ['a/b', '']", "line 8: devices: \"a/b\" is not a device's name"},
        {"devices = ['e', '']\n[[link]]\nbetween = ['x', 'cc']\nrate = '1gbit'\ndevices = ['', "
         "'e']",
         R"(line 8: device "e" of "cc" is on two links)"},
        {"[host.x]", R"(line 7: "x" is on no link)"},
        {"[host.aa.example]", R"(needs quotes: [host."aa.example"])"},
        {"[host.aa]\naddresses = ['10.0.0.1/8']", "line 8: addresses: "},
        {"[host.aa]\ntransit = 2", "line 8: transit: "},
        {"[host.aa]\naddresses = ['10.0.0.0/8']\n[host.bb]\naddresses = ['10.0.0.0/8']",
         R"(line 10: 10.0.0.0/8 is already an address of host "aa")"},
        {"[service.a]\nexcess_weight = -1", "line 8: excess_weight: "},
        {"[tenant.a]\nexcess_weight = 1", "line 8: unknown key"},
    };
    for (const auto& each : cases)
        EXPECT_HAS(error_of([&] { parse_policy(two_links + each.first); }), each.second);
}

TEST(Fabric, ALinkWrittenBothWaysIsWarnedOf) {
    const std::string text = two_links + "[[link]]\nbetween = ['bb', 'aa']\nrate = '1gbit'\n";
    EXPECT_HAS(warnings(parse_policy(text)).at(0).text(), "already have a link (line 1)");
    EXPECT_TRUE(warnings(parse_policy(text + "devices = ['eth1', '']")).empty());
}

} // namespace
} // namespace weir::test
