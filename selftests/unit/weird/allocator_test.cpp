// SPDX-License-Identifier: MIT
// Tests an allocator that reads its policy from a file. Nothing here depends on the machine's
// speed.
#include "support.h"

#include <gtest/gtest.h>

#include <cmath>

namespace support {
namespace {

using rpc::Code;

struct Served : testing::Test {
    Folder folder;
    Allocator allocator{{folder.write("p.toml", star_policy()), "--lifetime=4s", "--period=20ms"}};
    Agent gold{allocator.address, "h1"}, lead{allocator.address, "h2"};

    Served() {
        gold.report.demands = {demand_of(1, "gold")};
        lead.report.demands = {demand_of(2, "lead")};
    }

    bool shares_are(long gold_rate, long lead_rate) {
        gold.ask();
        lead.ask();
        return gold.rate() == gold_rate && lead.rate() == lead_rate;
    }
    void SetUp() override { ASSERT_TRUE(shares_are(75, 25)) << allocator.output(); }

    void reload(const std::string& text) {
        folder.write("p.toml", text);
        allocator.signal(SIGHUP);
    }
};

TEST_F(Served, AnswersWithItsTermsAndTheHostsDevices) {
    const Answer answer = gold.ask().value();
    EXPECT_EQ(answer.period, 20ms);
    EXPECT_EQ(answer.lifetime, 4s);
    EXPECT_EQ(answer.devices, Words{"eth0"});
    EXPECT_EQ(allocator.metric("weird_allocator_agents"), 2);
    EXPECT_EQ(lab::fetch(nullptr, allocator.http_port, "/readyz").status, 200);
    EXPECT_EQ(lab::fetch(nullptr, allocator.http_port, "/").status, 404);
    EXPECT_EQ(allocator.stop(), 0);
    EXPECT_EQ(gold.outcome(), Code::Unavailable);
}

TEST_F(Served, ReloadsWithoutAGap) {
    // The new links come first, so every node has a new number.
    reload("[[link]]\nbetween = ['x', 'y']\nrate = '1gbit'\n" + star_policy(1));
    long rate = 0;
    EXPECT_TRUE(eventually([&] { return lead.ask() && (rate = gold.rate()) != 75; }));
    EXPECT_EQ(rate, 50);
}

TEST_F(Served, KeepsItsPolicyAfterABadReload) {
    const std::pair<std::string, std::string> cases[] = {
        {"[[link]]\nbetween = ['a', 'b']\nrate = '0bit'\n", "p.toml:3: "},
        {star_policy(1) + "[[flow]]\npath = ['h1', 'h2']\n", "p.toml:59: there is no link"},
        {"version = 1\n", "no link to allocate"},
        {"", "empty"}};
    for (const auto& [text, message] : cases) {
        reload(text);
        allocator.await(message);
        EXPECT_TRUE(shares_are(75, 25)) << message;
    }
    EXPECT_EQ(allocator.metric("weird_allocator_policies_total{result=\"refused\"}"), 4);
}

TEST_F(Served, EndsTheCallOfAHostThatLeavesThePolicy) {
    std::string text = star_policy();
    for (std::size_t at; (at = text.find("h2")) != std::string::npos;)
        text[at] = 'x';
    reload(text);
    EXPECT_EQ(lead.outcome(), Code::NotFound);
    EXPECT_EQ(gold.rate(), 100);
}

TEST_F(Served, HearsOfLinksOnlyFromTheirEnds) {
    lead.report.down_devices = {"p1", "p9", "nothing"};
    EXPECT_TRUE(shares_are(75, 25));
    Agent router(allocator.address, "s");
    router.report.down_devices = {"p2"};
    router.ask();
    EXPECT_TRUE(shares_are(100, -1));
    router.report.down_devices = {};
    router.ask();
    EXPECT_TRUE(shares_are(75, 25));
}

TEST_F(Served, GivesNothingForAbsurdOrForeignDemands) {
    Agent odd(allocator.address, "h3");
    odd.report.demands = {demand_of(1, "lead"), demand_of(3, "nothing")};
    for (const double rate : {-1.0, -HUGE_VAL, double(NAN)})
        odd.report.demands.emplace_back(demand_of(3, "default")).rate = rate;
    const Answer answer = odd.ask().value();
    EXPECT_EQ(answer.grants.size(), 5U);
    for (const weir::Grant& grant : answer.grants)
        EXPECT_FALSE(grant);
    EXPECT_TRUE(shares_are(75, 25));

    odd.report.demands.assign(most_demands, demand_of(3, "default"));
    odd.report.demands[0].rate = 1e308;
    odd.ask();
    EXPECT_TRUE(shares_are(60, 20)) << "many demands get one service's share";
}

TEST_F(Served, EndsOnlyTheCallThatIsBad) {
    std::string empty_demands;
    for (int i = 0; i < 500'000; i++)
        empty_demands.append("\x12\0", 2);
    const std::pair<std::string, Code> cases[] = {
        {"\xff\xff\xff", Code::InvalidArgument},
        {"\x12\x03\x0a\x01x", Code::InvalidArgument}, // an address of one byte
        {empty_demands, Code::InvalidArgument},
        {encode(Report{1, std::vector(most_demands + 1, demand_of(3, "gold"))}),
         Code::InvalidArgument},
        {std::string(largest_message + 1, 'x'), Code::ResourceExhausted}};
    for (const auto& [bytes, code] : cases) {
        Agent bad(allocator.address, "h3");
        bad.send(bytes);
        EXPECT_EQ(bad.outcome(), code) << bytes.size();
        EXPECT_TRUE(shares_are(75, 25));
    }
    EXPECT_EQ(Agent(allocator.address, "stranger\n").outcome(), Code::NotFound);
    EXPECT_TRUE(has(allocator.output(), R"("stranger\n")"));
    EXPECT_EQ(Agent(allocator.address, "h3", nullptr, "/weir.v2.Allocator/Exchange").outcome(),
              Code::Unimplemented);
}

TEST_F(Served, LetsALaterAgentTakeOverItsHost) {
    Agent again(allocator.address, "h2");
    EXPECT_TRUE(again.ask());
    EXPECT_EQ(lead.outcome(), Code::Aborted);
    EXPECT_EQ(gold.rate(), 100);
}

TEST_F(Served, IgnoresALateReport) {
    Agent slow(allocator.address, "h3");
    slow.ask();
    slow.report = {now_ns() - 60'000'000'000, {demand_of(3, "default")}};
    slow.send(encode(slow.report));
    ASSERT_TRUE(eventually([&] {
        slow.idle(1ms);
        return allocator.metric("weird_allocator_reports_total{result=\"late\"}") == 1;
    }));
    EXPECT_TRUE(shares_are(75, 25));
    slow.ask();
    EXPECT_TRUE(shares_are(60, 20)) << "the same report counts when it is in time";
}

TEST_F(Served, DropsPeersThatStopReadingOrSending) {
    Agent deaf(allocator.address, "h3"), mute(allocator.address, "h4");
    deaf.report.demands.assign(1000, demand_of(3, "default"));
    for (weir::Demand& demand : deaf.report.demands)
        demand.rate = 1;
    mute.ask();
    EXPECT_TRUE(eventually([&] {
        deaf.report.sent_ns = now_ns();
        deaf.send(encode(deaf.report));
        deaf.idle(20ms);
        EXPECT_TRUE(shares_are(75, 25));
        return allocator.ended("not_reading") == 1 && allocator.ended("silent") == 1;
    })) << allocator.output();
    EXPECT_EQ(mute.outcome(), Code::DeadlineExceeded);
}

TEST_F(Served, ReadsAFloodAtItsOwnPace) {
    Agent flood(allocator.address, "h3");
    const auto rounds = [&] { return allocator.metric("weird_allocator_rounds_total"); };
    const auto taken = [&] {
        return allocator.metric("weird_allocator_reports_total{result=\"taken\"}");
    };
    flood.ask();
    const double first_round = rounds(), first_taken = taken();
    for (int sent = 0; sent < 1000;) {
        sent += flood.send(encode(Report{now_ns()}));
        flood.idle(0s);
    }
    EXPECT_TRUE(shares_are(75, 25));
    const double more_taken = taken() - first_taken;
    EXPECT_LE(more_taken, 6 * (rounds() - first_round + 2));
}

TEST_F(Served, KeepsItsPortsToItself) {
    const Words start = {"allocator", folder.path("p.toml")};
    const Output second = weird(start + Words{"--listen", allocator.address.text()});
    EXPECT_EQ(second.status, 1);
    EXPECT_TRUE(has(second.text, "cannot listen on")) << second.text;
    const Output third =
        weird(start + Words{"--listen=127.0.0.1:0",
                            fmt::format("--http=127.0.0.1:{}", allocator.http_port)});
    EXPECT_EQ(third.status, 1);
    EXPECT_TRUE(has(third.text, "cannot serve HTTP")) << third.text;
}

TEST(Usage, IsRefusedWithItsCause) {
    const Folder folder;
    const Words bare = {"allocator", "--listen=127.0.0.1:0"};
    const Words start = bare + Words{folder.write("p.toml", star_policy())};
    const std::pair<Words, std::string> cases[] = {
        {{}, "no command"},
        {{"alocator"}, "did you mean \"allocator\""},
        {{"status"}, "--etcd is required"},
        {{"status", "--etcd=nowhere", "--json"}, R"("status":2)"},
        {bare, "give a FILE or --etcd"},
        {bare + Words{folder.path("none")}, "none: cannot read"},
        {bare + Words{folder.write("bad.toml", star_policy() + "[[flow]]\nfrom = 'h1'\nto = 'h2'\n"
                                                               "service = 'tin'\n")},
         "bad.toml:61: "},
        {start + Words{"--period=5ms"}, "--period: "},
        {start + Words{"--period=100ms", "--lifetime=200ms"}, "--lifetime: "},
        {start + Words{"--lease=3s"}, "requires --etcd"},
        {start + Words{"--cert=a"}, "requires --ca"}};
    for (const auto& [words, message] : cases) {
        const Output output = weird(words);
        EXPECT_EQ(output.status, 2) << message;
        EXPECT_TRUE(has(output.text, message)) << output.text;
    }
}

} // namespace
} // namespace support
