// SPDX-License-Identifier: MIT
#include "support.h"

#include <weir/text.h>

#include <gtest/gtest.h>
#include <linux/weir.h>
#include <linux/weir_sched.h>
#include <rapidcheck/gtest.h>

#include <algorithm>
#include <filesystem>

namespace weir::test {
namespace {

const std::string clean = R"(# a comment
[service.search]
weight = 4
id = 0x10
dscp = 10
match = [{ proto = "tcp", dport = "9200-9300" }, { src = "2001:db8:1::/48", priority = -1 }]
[tenant.acme]
match = [{ src_mac = "02:00:5e:00:53:01" }]
[port."eth0.100"]
hosts = ["tor-#1"]
bandwidth = "2.5gbit"
ecn = "200us"
[port."eth0.100".service.search]
ceil = "none"
)";

TEST(Policy, ReadsEveryKindOfKey) {
    const Policy policy = parse_policy(clean);
    EXPECT_EQ(words(policy.owners.services.at(0), OwnerKind::Service),
              "id 0x10 weight 4 dscp 10 match proto tcp dport 9200-9300 "
              "match src 2001:db8:1::/48 priority -1");
    EXPECT_EQ(words(policy.owners.tenants.at(0), OwnerKind::Tenant),
              "weight 1 match src_mac 02:00:5e:00:53:01");
    const Port expected{"eth0.100",
                        {"tor-#1"},
                        {{{TCA_WEIR_BANDWIDTH, 2'500'000'000}, {TCA_WEIR_ECN_TIME, 200'000}}},
                        {{.name = "search", .ceil = 0}}};
    EXPECT_EQ(policy.ports, std::vector{expected});
}

TEST(Policy, FilesAsPeopleSaveThem) {
    std::string crlf, cr, little, big;
    for (char c : clean) {
        crlf += c == '\n' ? "\r\n" : std::string(1, c);
        cr += c == '\n' ? '\r' : c;
        little += {c, '\0'};
        big += {'\0', c};
    }
    for (const std::string& bytes :
         {crlf, cr, little, big, "\xff\xfe" + little, "\xfe\xff" + big, "\xef\xbb\xbf" + clean,
          "# caf\xe9 \x93it's\x94\n" + clean, clean.substr(0, clean.size() - 1)})
        EXPECT_EQ(parse_policy(bytes), parse_policy(clean)) << quote(bytes);
}

TEST(Policy, ErrorsNameTheLineTheCauseAndTheFix) {
    const std::string service = "[service.a]\n", match = service + "\nmatch = [\n";
    const std::pair<std::string, const char*> cases[] = {
        {service + "wieght = 1",
         R"(line 2: unknown key "wieght" in a service; did you mean "weight"?)"},
        {service + "weight = 0", R"(line 2: weight: "0" is out of range; use 1 to 10000)"},
        {service + "weight = 1.5", R"(line 2: weight: "1.5" is not a whole number)"},
        {service + "dport = 80", "it belongs in an entry"},
        {service + "ceil = 1000", R"(line 2: ceil: "1000" has no unit)"},
        {service + "ceil = 1gbit", "need double quotes"},
        {service + "ceil = \u201c1gbit\u201d", "use straight quotes"},
        {service + "dscp = 64", "line 2: dscp: \"64\" is out of range"},
        {service + "id = 0xfffe", "line 2: id: the service \"default\", and no other"},
        {service + service, "line 2: bad TOML"},
        {service + "dscp = 10\n[service.b]\nmatch = [{ dscp = 'af11' }]",
         R"(line 4: services "a" (line 2) and "b" both match dscp 10)"},
        {service + "id = 1\n[service.b]\nid = 1", "line 4: services \"a\" (line 2) and \"b\" both"},
        {match + "{}]", "line 4: a match needs at least one key"},
        {match + "{ src = '10.0.0.1/8' }]", R"(line 4: src: "10.0.0.1/8" has bits set past)"},
        {match + "{ src = '10.0.0.0/33' }]", "bad prefix length; use 0 to 32"},
        {match + "{ dst = '10.1' }]", "is not an address"},
        {match + "{ src = '::1', dst = '10.0.0.1' }]", "line 4: src and dst mix IPv4 and IPv6"},
        {match + "{ proto = 'icmp', dport = 1 }]", "protocol icmp has no ports"},
        {match + "{ dport = '9-1' }]", R"(write "1-9")"},
        {match + "{ dport = 65536 }]", "is not a port"},
        {match + "{ dport = [80, 443] }]", "one entry for each"},
        {match + "{ vlan = 4095 }]", "use 0 to 4094"},
        {match + "{ src_mac = '02:00:00:00:00:01:02' }]", "is not a MAC address"},
        {"[services.a]", R"(line 1: unknown key "services"; did you mean "service"?)"},
        {"[service]\nweight = 1", R"(line 2: "weight" must be a table)"},
        {"[service.\"a\\u001b[2J\"]", R"(line 1: "a\x1b[2J" is not a valid name)"},
        {"[tenant.t]\ndscp = 1", R"(line 2: unknown key "dscp" in a tenant)"},
        {"version = 2", "line 1: version \"2\" is unknown"},
        {"[port.eth0.100]", R"(needs quotes: [port."eth0.100"])"},
        {"[port.eth0]\nhost = 'a'", R"(did you mean "hosts"?)"},
        {"[port.eth0]\nhosts = []", "line 2: hosts: the list is empty"},
        {"[port.eth0]\necn = true", "line 2: ecn: \"true\" is neither a size nor a time"},
        {"[port.eth0]\nlimit = '1kb'", "use 2kb to 1gb"},
        {"[port.e.service.a]\ndscp = 1\n[port.e.service.b]\ndscp = 1", "both have dscp 1"},
        {service + "[port.e.service.a]\nid = 5", "line 2: service \"a\" has one id on all ports"},
        {service + "id = 5\n[port.e.service.b]\nid = 5", "both have the id 0x5"},
        {std::string("\177ELF\0\0", 6), "not a text file"},
        {"a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a.a = 1", "too many dots"},
    };
    for (const auto& each : cases)
        EXPECT_HAS(error_of([&] { parse_policy(each.first); }), each.second);
}

TEST(Policy, TheDefaultServiceIsNotCounted) {
    std::string text = "[service.default]\n";
    for (int i = 0; i < WEIR_SERVICES_MAX; i++)
        text += "[service.s" + std::to_string(i) + "]\n";
    EXPECT_EQ(parse_policy(text).owners.services.size(), WEIR_SERVICES_MAX + 1U);
    EXPECT_HAS(error_of([&] { parse_policy(text + "[service.more]"); }),
               "line 4098: too many services");
}

TEST(Policy, Warnings) {
    EXPECT_TRUE(warnings(parse_policy(clean)).empty());
    EXPECT_HAS(warnings(parse_policy("")).at(0).text(), "the policy is empty");
    EXPECT_HAS(warnings(parse_policy("[tenant.t]\nceil = '1gbit'")).at(0).text(),
               R"(line 1: nothing enforces the ceil of tenant "t")");
    EXPECT_HAS(warnings(parse_policy("[service.search]\n[port.e.service.serach]")).at(0).text(),
               R"(did you mean "search"?)");
}

TEST(Policy, UnreadableAndEndlessFiles) {
    EXPECT_HAS(error_of([] { read_file("/"); }), "Is a directory");
    EXPECT_HAS(error_of([] { read_file("/dev/zero"); }), "at most 64 MB");
}

TEST(Policy, TheExamplesAreValid) {
    int count = 0;
    for (const auto& file : std::filesystem::directory_iterator(WEIR_TOP "/examples")) {
        if (file.path().extension() != ".toml")
            continue;
        EXPECT_TRUE(warnings(parse_policy(read_file(file.path()))).empty()) << file;
        count++;
    }
    EXPECT_GT(count, 0);
}

TEST(Policy, OddDeviceNamesStayText) {
    for (const char* name : {"a\"b", "a'b", "x]", "\x1b[2J", "\x7f", "\u7f51\u5361", "a*", "a\\"}) {
        const Policy policy{{}, {{.device = escape_pattern(name)}}};
        const std::string text = format_policy(policy);
        EXPECT_EQ(parse_policy(text), policy) << text;
        EXPECT_TRUE(std::ranges::all_of(text, [](char c) { return c == '\n' || std::isprint(c); }));
    }
    EXPECT_HAS(error_of<Error>([] { format_policy({{}, {{.device = "e\xff"}}}); }), "not UTF-8");
}

RC_GTEST_PROP(Policy, ParsingUndoesFormatting, ()) {
    const Policy policy = any_policy();
    RC_ASSERT(parse_policy(format_policy(policy)) == policy);
}

RC_GTEST_PROP(Policy, ADamagedFileIsReadOrRefusedWithALine, ()) {
    std::string text = clean;
    constexpr std::string_view marks = "[]{}\"'\\#=,.\n 0-:\xc3\xa9";
    for (auto edits = 1 + below(4); edits; edits--)
        text.replace(below(text.size()), below(3), below(3), marks[below(marks.size())]);
    const std::string error = error_of([&] { parse_policy(text); });
    RC_ASSERT(error == "(no error)" || error.starts_with("line "));
}

} // namespace
} // namespace weir::test
