// SPDX-License-Identifier: MIT
// What an edge counts of each tenant's TCP, to the byte. The topology is in frame_fixture.h.
#include "frame_fixture.h"

using namespace lab;
using namespace lab::edge;

namespace {

constexpr int segment = 1024;

uint64_t counted(const FrameFixture& test, int attribute, bool named = true) {
    for (const auto& account : records(test.v, WEIR_CMD_GET_ACCOUNTS, WEIR_A_ACCOUNT))
        if (account.contains(WEIR_ACCOUNT_A_TENANT) == named)
            return field<uint64_t>(account, attribute);
    return 0;
}

uint64_t acked(const FrameFixture& test, bool named = true) {
    return counted(test, WEIR_ACCOUNT_A_ACKED_BYTES, named);
}

// A new connection sends two segments, of which the first is marked, and then one past its window.
// It stays open, so only the table's periodic sweep can add its last bytes to the tenant's
// counters.
void converse(FrameFixture& test) {
    test.open();
    for (int i = 0; i < 2; ++i) {
        test.send({.seq = 1 + i * segment, .data = segment - 100 * size_t(i)});
        test.receive({.acked = 1 + (i + 1) * segment - 100 * i,
                      .urgent = count_of(segment / WEIR_COUNT_UNIT)});
    }
    (void)test.passes({.seq = 1'000'000, .data = 100});
}

void run(Report& report) {
    constexpr uint64_t each = 2 * segment - 100;
    FrameFixture test{report, Ip::v4};
    const auto apply = [&](const std::string& name, int weight) {
        test.v.apply(tenant(name, weight, {&test.a}) + policy(test.a));
    };
    const auto reaches = [&](uint64_t bytes, bool named = true) {
        eventually([&] { return acked(test, named) >= bytes; });
        return acked(test, named);
    };

    test.v.apply(tenant("acme", 1, {&test.a}) + "[edge.to-a]");
    converse(test);
    sleep(3s);
    const Control off{"wvcc off", acked(test)};
    apply("acme", 1);
    converse(test);
    converse(test);
    report.expect("acknowledged bytes of two connections", reaches(2 * each), exactly(2 * each),
                  off);
    report.expect("marked bytes", counted(test, WEIR_ACCOUNT_A_MARKED_BYTES), exactly(2 * segment));
    report.expect("drops", counted(test, WEIR_ACCOUNT_A_DROPS), exactly(2));

    apply("acme", 5);
    converse(test);
    const uint64_t kept = reaches(3 * each);
    test.v.apply(policy(test.a));
    apply("successor", 1);
    report.expect("a tenant's counters survive an apply", kept, exactly(3 * each),
                  {"its tenant gone, and another with its id", acked(test)});
    report.expect("a new tenant with a reused id starts from zero", acked(test), exactly(0));

    test.v.apply(policy(test.a));
    converse(test);
    report.expect("bytes that match no tenant", reaches(each, false), exactly(each));
}

const Scenario scenario{"edge-ledger", Group::functional, "tenants' bytes at an edge", run};

} // namespace
