// SPDX-License-Identifier: MIT
// What an edge counts of each tenant's TCP, to the byte. The topology is in edge_wire.h.
#include "edge_wire.h"

using namespace lab;
using namespace lab::edge;

namespace {

constexpr int segment = 1024;

uint64_t counted(const Wire& wire, int attribute, bool named = true) {
    for (const auto& account : records(wire.v, WEIR_CMD_GET_ACCOUNTS, WEIR_A_ACCOUNT))
        if (account.contains(WEIR_ACCOUNT_A_TENANT) == named)
            return field<uint64_t>(account, attribute);
    return 0;
}

uint64_t acked(const Wire& wire, bool named = true) {
    return counted(wire, WEIR_ACCOUNT_A_ACKED_BYTES, named);
}

// A new connection sends two segments, of which the first is marked, and then one past its window.
// It stays open, so only the table's sweep may book the last bytes.
void converse(Wire& wire) {
    wire.open();
    for (int i = 0; i < 2; ++i) {
        wire.send({.seq = 1 + i * segment, .data = segment - 100 * size_t(i)});
        wire.receive({.acked = 1 + (i + 1) * segment - 100 * i,
                      .urgent = count_of(segment / WEIR_COUNT_UNIT)});
    }
    (void)wire.passes({.seq = 1'000'000, .data = 100});
}

void run(Report& report) {
    constexpr uint64_t each = 2 * segment - 100;
    Wire wire{report, Ip::v4};
    const auto apply = [&](const std::string& name, int weight) {
        wire.v.apply(tenant(name, weight, {&wire.a}) + policy(wire.a));
    };
    const auto reaches = [&](uint64_t bytes, bool named = true) {
        eventually([&] { return acked(wire, named) >= bytes; });
        return acked(wire, named);
    };

    wire.v.apply(tenant("acme", 1, {&wire.a}) + "[edge.to-a]");
    converse(wire);
    sleep(3s);
    const Control off{"wvcc off", acked(wire)};
    apply("acme", 1);
    converse(wire);
    converse(wire);
    report.expect("acknowledged bytes of two connections", reaches(2 * each), exactly(2 * each),
                  off);
    report.expect("marked bytes", counted(wire, WEIR_ACCOUNT_A_MARKED_BYTES), exactly(2 * segment));
    report.expect("drops", counted(wire, WEIR_ACCOUNT_A_DROPS), exactly(2));

    apply("acme", 5);
    converse(wire);
    const uint64_t kept = reaches(3 * each);
    wire.v.apply(policy(wire.a));
    apply("heir", 1);
    report.expect("an account survives an apply", kept, exactly(3 * each),
                  {"its tenant gone, and another with its id", acked(wire)});
    report.expect("that one starts from nothing", acked(wire), exactly(0));

    wire.v.apply(policy(wire.a));
    converse(wire);
    report.expect("what matches no tenant", reaches(each, false), exactly(each));
}

const Scenario scenario{"edge-ledger", Group::functional, "tenants' bytes at an edge", run};

} // namespace
