// SPDX-License-Identifier: MIT
#include "fake_kernel.h"
#include "support.h"

#include <weir/edit.h>

#include <gtest/gtest.h>

namespace weir::test {
namespace {

using Texts = std::vector<std::string>;

const std::string owners = "[service.web]\n[tenant.acme]\nmatch = { src = '10.0.0.1' }\n";
const std::string full = owners + "[edge.eth0]\nfaces = 'network'\nservice = 'web'\n"
                                  "tenant = 'acme'\nwvcc = 'flow'\nuntracked = 'pass'\n"
                                  "law = 'acdc'\nmax_connections = 16\n";

Edge edge_of(const std::string& text) {
    return parse_policy(text).owners.edges.at(0);
}

Texts devices(const Owners& of) {
    Texts names;
    for (const Edge& edge : of.edges)
        names.push_back(edge.device);
    return names;
}

Texts changes(const Plan& plan) {
    Texts texts;
    for (const Change& each : plan.changes)
        texts.push_back("+~-"[each.action] + each.name + ": " + each.before + " > " + each.after);
    return texts;
}

TEST(Edge, KeysAndDefaults) {
    EXPECT_EQ(edge_of(full), (Edge{"eth0",
                                   {},
                                   "web",
                                   "acme",
                                   WEIR_FACES_NETWORK,
                                   WEIR_WVCC_FLOW,
                                   WEIR_UNTRACKED_PASS,
                                   WEIR_LAW_ACDC,
                                   16}));
    EXPECT_EQ(words(all_fields(edge_of("[edge.a]\nservice = 'default'"))),
              "faces guest service default tenant  wvcc off untracked limit law wvcc "
              "max_connections 131072 max_streams 16384");
    for (const char* on : {"true", "'tenant'", "'Tenant'"})
        EXPECT_EQ(edge_of(std::string("[edge.a]\nwvcc = ") + on).wvcc, WEIR_WVCC_TENANT);
    for (const char* off : {"false", "'off'"})
        EXPECT_EQ(edge_of(std::string("[edge.a]\nwvcc = ") + off).wvcc, WEIR_WVCC_OFF);
}

TEST(Edge, ErrorsHaveLineCauseAndFix) {
    const std::pair<std::string, const char*> cases[] = {
        {"[edge.a]\nwvc = true", R"(line 2: unknown key "wvc" in an edge; did you mean "wvcc"?)"},
        {"[edge.a]\nhost = 'a'", R"(did you mean "hosts"?)"},
        {"[edge.a]\nfaces = 'gust'", R"(line 2: faces: "gust" is not one of its values; did you)"},
        {"[edge.a]\nlaw = true", "line 2: law: "},
        {"[edge.a]\nmax_connections = 15", "line 2: max_connections: "},
        {"[edge.a]\nmax_connections = 4194305", "line 2: max_connections: "},
        {"[edge.a]\ntenant = ''", "line 2: tenant: the name is empty"},
        {"[edge.a]\nservice = 'x'", R"(line 2: edge "a" names the service "x", which does not)"},
        {owners + "[edge.a]\ntenant = 'acne'", R"(does not exist; did you mean "acme"?)"},
        {"[edge.eth0.100]", R"([edge."eth0.100"])"},
        {"edge = 1", "write [edge.DEV]"},
        {"[edge.lo]", "line 1: the loopback"},
        {"[edge.'']", "is not a device's name"},
        {"[edge.'v[0-9']", "never closed"},
        {"[edge.'v[]']", "never closed"},
        {"[edge.'v[[:digit:]]']", "named class"},
        {"[edge.'v\\']", "ends in a backslash"},
        {"[edge.'" + std::string(WEIR_PATTERN_MAX, 'v') + "*']", "too long; the most is 63"}};
    for (const auto& each : cases)
        EXPECT_HAS(error_of([&] { parse_policy(each.first); }), each.second);
}

TEST(Edge, Warnings) {
    EXPECT_TRUE(warnings(parse_policy(full)).empty());
    const auto found = warnings(parse_policy(
        "[tenant.t]\nceil = '1gbit'\n[edge.a]\ntenant = 't'\n[edge.b]\ntenant = 't'\nwvcc = true"));
    ASSERT_EQ(found.size(), 2U);
    EXPECT_HAS(found[0].text(), "nothing enforces the ceil");
    EXPECT_HAS(found[1].text(), R"(line 4: tenant "t" of edge "a" has no match)");
}

TEST(Edge, ParsingUndoesFormatting) {
    const Policy policy =
        parse_policy(full + "[[edge.'v*']]\nhosts = 'a'\n[[edge.'v*']]\nhosts = 'b'\nwvcc = true\n"
                            "[edge.'v[!]a-c]?\\[']\n[edge.'eth0.100']");
    EXPECT_EQ(policy.owners.edges.size(), 5U);
    EXPECT_EQ(parse_policy(format_policy(policy)), policy);
}

TEST(Edge, ResolvingPicksHostsNamesAndOrder) {
    State state = FakeKernel().state();
    state.devices[1].altnames = {"uplink"};
    auto bound = [&](const std::string& text) {
        return devices(resolve(parse_policy(text), state, "hv1").owners);
    };
    EXPECT_EQ(bound("[edge.'b*']\n[edge.uplink]\n[edge.'a*']\n[edge.'abc*']\n"
                    "[edge.eth0]\nhosts = 'hv*'\n[edge.gone]\nhosts = 'tor*'"),
              (Texts{"eth0", "eth1", "abc*", "b*", "a*"}));
    EXPECT_HAS(error_of<Error>([&] { bound("\n[edge.gone]"); }), "line 2: there is no device");
    EXPECT_HAS(error_of([&] { bound("[edge.eth1]\n[edge.uplink]"); }), "both apply to \"eth1\"");
    EXPECT_HAS(error_of([&] { bound("[[edge.'v*']]\n[[edge.'v*']]"); }), "line 2: edges");

    std::string many;
    for (int i = 0; i < WEIR_EDGES_MAX; i++)
        many += "[edge.'v" + std::to_string(i) + "*']\n";
    EXPECT_EQ(bound(many).size(), WEIR_EDGES_MAX);
    EXPECT_HAS(error_of([&] { bound(many + "[edge.eth0]"); }), "line 4097: too many edges");
}

TEST(Edge, PlansListEachDifferenceOnce) {
    FakeKernel kernel;
    auto apply = [&](const std::string& text) { return changes(kernel.apply(parse_policy(text))); };
    EXPECT_EQ(apply("[edge.eth0]\nhosts = 'host'\n[edge.'a*']\n[edge.'b*']"),
              (Texts{"+eth0:  > ", "+a*:  > ", "+b*:  > "}));
    EXPECT_TRUE(kernel.plan(parse_policy(kernel.text())).steps.empty());
    EXPECT_TRUE(kernel.plan(parse_policy("[edge.'a*']\n[edge.'b*']\n[edge.eth0]")).steps.empty());
    EXPECT_EQ(apply("[edge.'b*']\n[edge.'a*']"), (Texts{"~a*:  > (now after b*)", "-eth0:  > "}));
    EXPECT_EQ(apply("[edge.'b*']\nwvcc = true\n[edge.'a*']"), Texts{"~b*:  > wvcc tenant"});
    EXPECT_EQ(changes(plan_reset(kernel.state())), (Texts{"-b*: wvcc tenant > ", "-a*:  > "}));
}

TEST(Edge, Edits) {
    FakeKernel kernel;
    kernel.apply(parse_policy(full));
    State state = kernel.state();
    state.devices.erase(state.devices.begin());
    Policy policy = policy_of(state);
    auto edit = [&](Verb verb, const std::string& name, const Texts& given = {}) {
        edit_edge(policy, state, verb, name, given);
    };

    EXPECT_TRUE(
        plan_apply(resolve(policy, state, "", EdgeNames::Keep), state, false).steps.empty());
    EXPECT_HAS(export_state(state), "# The device of edge eth0 is gone");
    EXPECT_HAS(error_of<Error>([&] { edit(Verb::Add, "eth0"); }), "already exists");
    EXPECT_HAS(error_of<Error>([&] { edit(Verb::Add, "eth9"); }), "there is no device");
    EXPECT_HAS(error_of<Error>([&] { edit(Verb::Delete, "eth1"); }), "there is no edge");
    EXPECT_HAS(error_of([&] { edit(Verb::Add, "eth1", {"wvcc"}); }), "needs a value");
    EXPECT_HAS(
        error_of<Error>([&] { edit_owner(policy, OwnerKind::Tenant, Verb::Delete, "acme", {}); }),
        R"(edge "eth0" names tenant "acme")");

    edit(Verb::Change, "eth0", {"tenant", "none", "max_connections", "auto", "law", "wvcc"});
    EXPECT_EQ(words(fields(policy.owners.edges[0])),
              "faces network service web wvcc flow untracked pass");
    edit(Verb::Add, "v*");
    edit(Verb::Delete, "eth0");
    EXPECT_EQ(devices(policy.owners), Texts{"v*"});
}

} // namespace
} // namespace weir::test
