// SPDX-License-Identifier: MIT
// Unusual segments from a guest do no harm and gain it no bandwidth. The topology is in
// frame_fixture.h.
#include "frame_fixture.h"

using namespace lab;
using namespace lab::edge;

namespace {

constexpr int rst = 0x04, ece = 0x40, cwr = 0x80, ae = 0x100;

// The guest pretends to open its connection anew, so that the edge would move its window.
void forged_answers(FrameFixture& test) {
    constexpr int elsewhere = 1 << 20;
    const auto forge = [&](int seq) {
        return test.send({.flags = syn | ack, .seq = seq, .urgent = hello}).urgent();
    };
    test.open();
    test.receive({.flags = syn, .seq = 0, .urgent = hello});
    const Control invited{"a solicited SYN-ACK", forge(elsewhere)};
    test.passes({.seq = elsewhere + 1, .data = 100});
    const Control reopened{"a solicited SYN-ACK", state(test.a, test.port)};

    test.open();
    test.expect("the hello of an unsolicited SYN-ACK", forge(elsewhere), exactly(0), invited);
    const long held = test.burst(elsewhere + 1);
    test.expect("its connection is rate-limited", state(test.a, test.port),
                exactly(WEIR_CONNECTION_MISSED), reopened);
    forge(2 * elsewhere);
    test.expect("segments that pass after a second forged SYN-ACK", test.burst(2 * elsewhere + 1),
                at_most(2), Control{"the first", held});

    test.open();
    forge(0);
    test.expect("a SYN-ACK with the old sequence number moves the window",
                test.passes({.seq = 2000, .data = 1000}), exactly(0),
                Control{"data within it", test.passes({.data = 1000})});
    ++test.port;
    test.expect("the hello of a SYN-ACK with no connection", forge(0), exactly(0), invited);
    test.expect("that SYN-ACK gets no entry", state(test.a, test.port), exactly(no_entry));

    test.v.apply(policy(test.a, "untracked = 'pass'"));
    test.open();
    forge(elsewhere);
    test.expect("segments of 300 that passed after the first", held, {1, 150},
                Control{"untracked = pass", test.burst(elsewhere + 1)});
    test.v.apply(policy(test.a));
}

// Either end may ignore such a reset or SYN, so the edge must go on policing the connection.
void false_endings(FrameFixture& test) {
    test.open();
    test.send({.flags = rst});
    test.receive({.flags = syn, .seq = 77});
    const Control within{"within it", test.passes({.data = 1000})};
    test.expect("data past the window, after a reset and a stray SYN",
                test.passes({.seq = 2000, .data = 1000}), exactly(0), within);
    sleep(5s);
    test.expect("the entry stays", state(test.a, test.port), exactly(WEIR_CONNECTION_PAIRED), [&] {
        const int kept = test.port;
        test.open();
        test.send({.flags = rst});
        sleep(5s);
        return Control{"a real reset", state(test.a, std::exchange(test.port, kept))};
    }());
    ++test.port;
}

// With URG the pointer is the guest's own, even if it looks like a count.
void urgent_data(FrameFixture& test) {
    const int pointer = count_of(77, ect_0);
    test.open();
    const auto plain = test.send({.urgent = pointer, .ecn = ect_0, .data = 100});
    const auto sent = test.send({.flags = ack | urg, .seq = 101, .urgent = pointer, .data = 100});
    test.expect("an urgent pointer goes out", sent.urgent(), exactly(pointer),
                Control{"without URG", plain.urgent()});
    test.expect("its data is made ECN-capable", sent.ecn(), exactly(ect_0),
                Control{"an urgent ACK", test.send({.flags = ack | urg, .seq = 201}).ecn()});
    test.expect("urgent data past the window passes",
                test.passes({.flags = ack | urg, .seq = 2000, .urgent = 1, .data = 1000}),
                exactly(0),
                Control{"within it", test.passes({.flags = ack | urg, .seq = 201, .data = 100})});

    const auto earlier = stats(test.a).marks_returned;
    const int counted = test.receive({.urgent = pointer}).urgent();
    const Control without_urg{"without URG", stats(test.a).marks_returned - earlier};
    test.open();
    const auto later = stats(test.a).marks_returned;
    test.expect("an urgent pointer comes in",
                test.receive({.flags = ack | urg, .urgent = pointer}).urgent(), exactly(pointer),
                Control{"without URG", counted});
    test.expect("the urgent pointer is not counted as marks", stats(test.a).marks_returned - later,
                exactly(0), without_urg);
    const auto seen = stats(test.a).marks_seen;
    test.expect("a mark on urgent data is hidden",
                test.receive({.flags = ack | urg, .urgent = 1, .ecn = ce, .data = 1024}).ecn(),
                exactly(0));
    test.expect("a mark on urgent data is counted", stats(test.a).marks_seen - seen, exactly(1024));

    const auto greeting = [&](int flags) {
        ++test.port;
        test.send({.flags = flags, .seq = 0, .urgent = hello});
        test.receive({.flags = syn | ack, .seq = 0, .urgent = hello});
        return state(test.a, test.port);
    };
    test.expect("a guest's own hello, behind URG", greeting(syn | urg),
                exactly(WEIR_CONNECTION_UNPAIRED), Control{"the edge's", greeting(syn)});
}

// The ends of an Accurate ECN connection count marks themselves, so the edge must not hide any.
void accurate_ecn(FrameFixture& test) {
    const auto rewritten = [&](int answer) {
        ++test.port;
        test.send({.flags = syn | ae | cwr | ece, .seq = 0});
        test.receive({.flags = syn | ack | answer, .seq = 0, .urgent = hello});
        return (test.untouched(test.build({.ecn = ect_1, .data = 1000}, true), true) ? 0 : 1) +
               (test.untouched(test.build({.acked = 1001, .ecn = ce}, false), false) ? 0 : 1);
    };
    const Control classic{"answered with classic ECN", rewritten(ece)};
    for (const int answer : {cwr, cwr | ece, ae, ae | cwr}) {
        test.expect(fmt::format("Accurate ECN, answered {:#x}: segments rewritten", answer),
                    rewritten(answer), exactly(0), classic);
        test.expect("its state", state(test.a, test.port), exactly(WEIR_CONNECTION_ACCURATE_ECN));
    }
}

// Fragments have no ports that the edge can rely on, so they are rate-limited as untracked.
void fragments(FrameFixture& test) {
    const auto passed = [&](const std::string& keys) {
        test.v.apply(policy(test.a, keys));
        (void)test.at_b.take();
        test.from_a.send(
            {.ip = test.ip, .proto = IPPROTO_TCP, .fragment = Fragment::later, .size = 1400}, 300);
        sleep(1ms);
        return std::ranges::count_if(test.at_b.take(),
                                     [](const auto& frame) { return frame.bytes.size() == 1400; });
    };
    const Control unheld{"untracked = pass", passed("untracked = 'pass'")};
    test.expect("fragments of 300 that pass at once", passed(""), {1, 150}, unheld);
}

void run(Report& report) {
    for (const Ip ip : {Ip::v4, Ip::v6}) {
        FrameFixture test{report, ip};
        test.v.apply(policy(test.a));
        for (const auto part :
             {forged_answers, false_endings, urgent_data, accurate_ecn, fragments})
            part(test);
    }
}

const Scenario scenario{"edge-guards", Group::figures, "unusual segments gain a guest nothing",
                        run};

} // namespace
