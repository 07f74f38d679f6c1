// SPDX-License-Identifier: MIT
// Tests the operator's commands and allocators against a real etcd. The lab's scenarios test their
// timing.
#include "support.h"

#include "weird/fleet/records.h"

#include <gtest/gtest.h>

#include <random>
#include <thread>

namespace support {
namespace {

struct Stored : testing::Test {
    explicit Stored(Words options = {}) : server(std::move(options)) {}

    Folder folder;
    EtcdServer server;
    Etcd etcd{server.settings(), 20s};

    Output command(const Words& words) { return weird(words + server.option()); }
    Output publish(const std::string& text) {
        return command({"publish", "--json", folder.write("p.toml", text)});
    }
};

std::string tenants(int count, bool random_names) {
    std::mt19937_64 random(count);
    std::string text;
    for (int i = 0; i < count; i++)
        text += fmt::format("[tenant.t{:x}]\nweight = 2\nmatch = [{{ src = '10.0.{}.{}' }}]\n",
                            random_names ? random() : i, i / 256, i % 256);
    return text;
}

long gold_rate(const Allocator& allocator) {
    Agent agent(allocator.address, "h1");
    agent.report.demands = {demand_of(1, "gold"), demand_of(1, "lead")};
    return agent.rate();
}

TEST_F(Stored, OnlyAGoodPolicyIsPublished) {
    EXPECT_EQ(command({"published"}).status, 1);
    EXPECT_TRUE(has(publish(star_policy()).text, R"({"changed":true,"revision":2,)"));
    EXPECT_TRUE(has(publish(star_policy()).text, R"({"changed":false,"revision":2,)"));
    const Output bad = publish("# first\n[service.a]\nwieght = 1\n");
    EXPECT_EQ(bad.status, 2);
    EXPECT_TRUE(has(bad.text, R"("line":3)")) << bad.text;
    EXPECT_EQ(publish("").status, 2);
    EXPECT_EQ(command({"published"}).text, star_policy());
    EXPECT_EQ(command({"published", "--prefix=/other"}).status, 1);

    server.kill();
    const Output unreached = publish(star_policy(1));
    EXPECT_EQ(unreached.status, 1);
    EXPECT_TRUE(has(unreached.text, "cannot reach etcd")) << unreached.text;
    server.start();
    const ReservedPort dead;
    for (int i = 0; i < 4; i++)
        EXPECT_EQ(weird({"published", "--etcd", dead.address() + "," + server.address()}).text,
                  star_policy());
}

TEST_F(Stored, AMemberInTroubleIsLeftForAnother) {
    etcd.put("key", "value");
    const rpc::Status troubles[] = {{rpc::Code::ResourceExhausted, "etcdserver: too many requests"},
                                    {rpc::Code{15}, "etcdserver: corrupt cluster"},
                                    {rpc::Code{9}, "etcdserver: not leader"},
                                    {rpc::Code{2}, "context deadline exceeded"}};
    for (const rpc::Status& trouble : troubles) {
        rpc::EventLoop member;
        const auto port = member.listen({"127.0.0.1", 0}, nullptr, 1024);
        std::atomic<int> refused = 0;
        const std::jthread refusing([&](const std::stop_token& stop) {
            while (!stop.stop_requested())
                if (const auto event = member.next(Clock::now() + 20ms)) {
                    refused++;
                    member.end(event->call, trouble);
                }
        });
        // A client starts at a random member, so repeat until one has tried the failing member.
        const auto both = fmt::format("127.0.0.1:{},{}", port, server.address());
        while (!refused)
            ASSERT_EQ(Etcd(parse_etcd(both, "/weir", {}), 20s).get("key").value, "value");
    }
}

TEST_F(Stored, APolicyOverEtcdsLimitFitsOnceCompressed) {
    const std::string text = tenants(40'000, false);
    ASSERT_GT(text.size(), 2U << 20);
    EXPECT_EQ(publish(text).status, 0);
    EXPECT_TRUE(command({"published"}).text == text);
}

struct SmallEtcd : Stored {
    SmallEtcd() : Stored({"--max-request-bytes=50000", "--quota-backend-bytes=400000"}) {}
};

TEST_F(SmallEtcd, EtcdsLimitsAreNamedAndChangeNothing) {
    const Output large = publish(tenants(6000, true));
    EXPECT_EQ(large.status, 1);
    EXPECT_TRUE(has(large.text, "--max-request-bytes")) << large.text;
    Output last;
    int count = 2000;
    EXPECT_TRUE(eventually([&] { return (last = publish(tenants(++count, true))).status != 0; }));
    EXPECT_TRUE(has(last.text, "compact and defragment")) << last.text;
    EXPECT_EQ(command({"published"}).status, 0);
}

TEST_F(Stored, AWatchOutlivesCompactionAndARestart) {
    etcd.put("key", "first");
    // The watch request is sent only during the next call, and by then its revision has been
    // compacted.
    EXPECT_EQ(etcd.watch("key", {}).value().value, "first");
    server.control("etcdctl put /weir/key second; etcdctl put /weir/key third; etcdctl compact 4");
    std::string troubles;
    auto comes = [&](const std::string& value) {
        return eventually([&] {
            try {
                const auto entry = etcd.watch("key", Clock::now() + 100ms);
                return entry && entry->value == value;
            } catch (const weir::Error& error) {
                troubles += error.text();
                return false;
            }
        });
    };
    EXPECT_TRUE(comes("third"));
    EXPECT_TRUE(has(troubles, "compacted")) << troubles;
    server.kill();
    server.start();
    server.control("etcdctl put /weir/key fourth");
    EXPECT_TRUE(comes("fourth"));
    server.control("etcdctl del /weir/key");
    EXPECT_TRUE(comes(""));
}

TEST_F(Stored, AnAllocatorFollowsGoodPoliciesOnly) {
    Allocator allocator(server.option() + Words{"--lease=30s", "--lifetime=1s"});
    EXPECT_EQ(lab::fetch(nullptr, allocator.http_port, "/readyz").status, 503);
    EXPECT_EQ(gold_rate(allocator), -1);
    publish(star_policy());
    allocator.await("leading");
    EXPECT_EQ(gold_rate(allocator), 75);

    etcd.put(policy_key, encode_policy("[[link]]\n"));
    allocator.await("the link has no ends");
    etcd.put(policy_key, encode_policy(star_policy(1)) + "\x08\x02");
    allocator.await("has format 2; upgrade weird");
    EXPECT_EQ(gold_rate(allocator), 75);
    publish(star_policy(1));
    EXPECT_TRUE(eventually([&] { return gold_rate(allocator) == 50; }));
}

TEST_F(Stored, OneLeadsAndNoRateOutlastsItsLease) {
    publish(star_policy());
    const Words options = server.option() + Words{"--lease=30s", "--lifetime=60s"};
    Allocator first(options);
    const auto epoch = std::stoull(first.await("leading, in epoch "));
    Allocator second(options);
    const Answer answer = Agent(first.address, "h1").ask().value();
    EXPECT_EQ(answer.epoch, epoch);
    EXPECT_LT(answer.lifetime, 30s);
    EXPECT_EQ(Agent(second.address, "h1").outcome(), rpc::Code::Unavailable);
    EXPECT_TRUE(has(command({"status"}).text, "Leader: " + first.address.text()));

    first.signal(SIGSTOP);
    etcd.revoke({etcd.get(leader_key).lease});
    EXPECT_GT(std::stoull(second.await("leading, in epoch ")), epoch);
    first.signal(SIGCONT);
    first.await("leading no more");
    EXPECT_EQ(Agent(first.address, "h1").outcome(), rpc::Code::Unavailable);
    EXPECT_EQ(second.stop(), 0);
    first.await("leading, in epoch ");
}

TEST_F(Stored, StatusShowsEveryHostAsText) {
    publish(star_policy());
    const std::pair<std::string, HostRecord> hosts[] = {
        {"h1", {2}}, {"h2", {1}}, {"h3", {1, 2, "no \"eth0\""}}, {"h\x1b", {0, 2, "\xff\n"}}};
    for (const auto& [name, record] : hosts) {
        etcd.put(hosts_key + name + host_record_suffix, encode_host(record));
        etcd.put(hosts_key + name + host_alive_suffix, "");
    }
    etcd.put("hosts/h4/policy", encode_host({2}));
    etcd.put("hosts/h6/policy", "nonsense");
    const std::string text = command({"status"}).text, json = command({"status", "--json"}).text;
    for (const char* line :
         {"h1       current  2\n", "h2       behind   1\n",
          "h3       refused  1         refused 2: no \"eth0\"\n", "h4       gone     2\n",
          "h5       unseen   none\n", "\"h\\x1b\"", "warning: key \"hosts/h6/policy\""})
        EXPECT_TRUE(has(text, line)) << line << text;
    EXPECT_EQ(text.find_first_of("\x1b\xff"), std::string::npos);
    EXPECT_TRUE(has(json, R"({"name":"h3","state":"refused","revision":1,"refused_revision":2,)"
                          R"("refusal":"no \"eth0\""})"))
        << json;
}

TEST_F(Stored, AListHasAllItsPages) {
    server.control("for block in $(seq 9); do { echo; seq -f \"put /weir/hosts/$block-%g x\" 128; "
                   "echo; echo; } | etcdctl txn >/dev/null; done; etcdctl put /weir/hosts0 x");
    EXPECT_EQ(etcd.list(hosts_key).size(), 9U * 128);
}

} // namespace
} // namespace support
