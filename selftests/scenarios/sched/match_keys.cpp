// SPDX-License-Identifier: MIT
// Tests every match key under every encapsulation. For each frame that must match, a frame just
// outside the match must not. The topology is in classifier_fixture.h.
#include "classifier_fixture.h"

#include <algorithm>

using namespace lab;

namespace {

struct Key {
    std::string service;
    std::string entries;
    // Makes a frame match, or only just miss.
    void (*set)(Frame&, bool hit);
};

const char* pick(const Frame& frame, const char* v4, const char* v6) {
    return frame.ip == Ip::v4 ? v4 : v6;
}

std::vector<Key> keys() {
    return {
        {"src", R"({ src = "192.0.2.16/28" }, { src = "2001:db8:1::/49" })",
         [](Frame& f, bool hit) {
             f.src = hit ? pick(f, "192.0.2.31", "2001:db8:1:7fff::1")
                         : pick(f, "192.0.2.32", "2001:db8:1:8000::1");
         }},
        {"dst", R"({ dst = "203.0.113.7" }, { dst = "2001:db8:2::7" })",
         [](Frame& f, bool hit) {
             f.dst = hit ? pick(f, "203.0.113.7", "2001:db8:2::7")
                         : pick(f, "203.0.113.6", "2001:db8:2::6");
         }},
        {"src_mac", R"({ src_mac = "02:aa:00:00:00:01" })",
         [](Frame& f, bool hit) { f.src_mac = {2, 0xaa, 0, 0, 0, hit ? uint8_t{1} : uint8_t{3}}; }},
        {"proto", R"({ proto = "sctp" })",
         [](Frame& f, bool hit) { f.proto = hit ? IPPROTO_SCTP : IPPROTO_TCP; }},
        {"sport", "{ sport = 53 }", [](Frame& f, bool hit) { (hit ? f.sport : f.dport) = 53; }},
        {"dport", "{ dport = 443 }", [](Frame& f, bool hit) { (hit ? f.dport : f.sport) = 443; }},
        {"range-first", R"({ dport = "1001-1999" })",
         [](Frame& f, bool hit) { f.dport = hit ? 1001 : 1000; }},
        {"range-last", R"({ sport = "2001-2998" })",
         [](Frame& f, bool hit) { f.sport = hit ? 2998 : 2999; }},
        {"dscp", "{ dscp = 46 }", [](Frame& f, bool hit) { f.dscp = hit ? 46 : 47; }},
        {"all-keys", R"({ proto = "tcp", dport = 9200, dscp = 8 })",
         [](Frame& f, bool hit) {
             f.proto = hit ? IPPROTO_TCP : IPPROTO_UDP;
             f.dport = 9200;
             f.dscp = 8;
         }},
        // Only the outermost tag counts. The bits above the id are its priority.
        {"vlan", "{ vlan = 20 }",
         [](Frame& f, bool hit) {
             std::ranges::fill(f.vlans, hit ? 21 : 20);
             f.vlans.resize(std::max<size_t>(f.vlans.size(), 1));
             f.vlans[0] = hit ? 0xa000 | 20 : 21;
         }},
        {"mark", "{ mark = 0x80000001 }",
         [](Frame& f, bool hit) { f.mark = hit ? 0x80000001 : 1; }},
    };
}

std::vector<std::pair<std::string, Frame>> encapsulations() {
    const std::vector<std::pair<std::string, Frame>> headers{
        {"IPv4", {}},
        {"IPv4 with options", {.ip_options = 10}},
        {"IPv6", {.ip = Ip::v6}},
        {"IPv6 with hop-by-hop options", {.ip = Ip::v6, .extensions = {IPPROTO_HOPOPTS}}},
        {"IPv6 with five extension headers",
         {.ip = Ip::v6,
          .extensions = {IPPROTO_HOPOPTS, IPPROTO_DSTOPTS, IPPROTO_ROUTING, IPPROTO_AH,
                         IPPROTO_DSTOPTS}}},
    };
    std::vector<std::pair<std::string, Frame>> all;
    for (auto [name, frame] : headers) {
        for (int tags = 0; tags <= 2; ++tags) {
            all.emplace_back(fmt::format("{}, {} tags", name, tags), frame);
            frame.vlans.push_back(100 + tags);
        }
    }
    return all;
}

void run(Report& report) {
    std::string services;
    for (const auto& key : keys())
        services += fmt::format("[service.{}]\nmatch = [{}]\n", key.service, key.entries);

    for (const Place place : {Place::host, Place::bridge}) {
        const ClassifierFixture test{place, services};
        for (const auto& key : keys()) {
            if (key.service == "mark" && place == Place::bridge)
                continue; // a mark does not leave its host
            Verdicts verdicts;
            for (const auto& [name, plain] : encapsulations()) {
                for (const bool hit : {true, false}) {
                    Frame frame = plain;
                    key.set(frame, hit);
                    verdicts.add(name, test.classify(frame), hit ? key.service : "default");
                }
            }
            verdicts.check(report,
                           key.service + (place == Place::host ? " on a host" : " on a bridge"));
        }
    }
}

const Scenario scenario{"match-keys", Group::functional, "every key, in every encapsulation", run};

} // namespace
