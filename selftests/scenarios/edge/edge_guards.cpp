// SPDX-License-Identifier: MIT
// A guest's odd segments do no harm and win it nothing. The topology is in edge_wire.h.
#include "edge_wire.h"

using namespace lab;
using namespace lab::edge;

namespace {

constexpr int rst = 0x04, ece = 0x40, cwr = 0x80, ae = 0x100;

// The guest pretends to open its connection anew, so that the edge would move its window.
void forged_answers(Wire& rig) {
    constexpr int elsewhere = 1 << 20;
    const auto forge = [&](int seq) {
        return rig.send({.flags = syn | ack, .seq = seq, .urgent = hello}).urgent();
    };
    rig.open();
    rig.receive({.flags = syn, .seq = 0, .urgent = hello});
    const Control invited{"an answer to a SYN", forge(elsewhere)};
    rig.passes({.seq = elsewhere + 1, .data = 100});
    const Control reopened{"an answer to a SYN", state(rig.a, rig.port)};

    rig.open();
    rig.expect("the hello of an answer to no SYN", forge(elsewhere), exactly(0), invited);
    const long held = rig.burst(elsewhere + 1);
    rig.expect("its connection is held by rate", state(rig.a, rig.port),
               exactly(WEIR_CONNECTION_MISSED), reopened);
    forge(2 * elsewhere);
    rig.expect("a second one earns another burst", rig.burst(2 * elsewhere + 1), at_most(2),
               Control{"the first", held});

    rig.open();
    forge(0);
    rig.expect("one with the old sequence number moves the window",
               rig.passes({.seq = 2000, .data = 1000}), exactly(0),
               Control{"data within it", rig.passes({.data = 1000})});
    ++rig.port;
    rig.expect("the hello of one with no connection", forge(0), exactly(0), invited);
    rig.expect("which gets no entry", state(rig.a, rig.port), exactly(no_entry));

    rig.v.apply(policy(rig.a, "untracked = 'pass'"));
    rig.open();
    forge(elsewhere);
    rig.expect("segments of 300 that passed after the first", held, {1, 150},
               Control{"untracked = pass", rig.burst(elsewhere + 1)});
    rig.v.apply(policy(rig.a));
}

// Neither end has to believe these, so the edge must go on policing.
void false_endings(Wire& rig) {
    rig.open();
    rig.send({.flags = rst});
    rig.receive({.flags = syn, .seq = 77});
    const Control within{"within it", rig.passes({.data = 1000})};
    rig.expect("data past the window, after a reset and a stray SYN",
               rig.passes({.seq = 2000, .data = 1000}), exactly(0), within);
    sleep(5s);
    rig.expect("the entry stays", state(rig.a, rig.port), exactly(WEIR_CONNECTION_PAIRED), [&] {
        const int kept = rig.port;
        rig.open();
        rig.send({.flags = rst});
        sleep(5s);
        return Control{"a real reset", state(rig.a, std::exchange(rig.port, kept))};
    }());
    ++rig.port;
}

// With URG the pointer is the guest's own, even if it looks like a count.
void urgent_data(Wire& rig) {
    const int pointer = count_of(77, ect_0);
    rig.open();
    const auto plain = rig.send({.urgent = pointer, .ecn = ect_0, .data = 100});
    const auto sent = rig.send({.flags = ack | urg, .seq = 101, .urgent = pointer, .data = 100});
    rig.expect("an urgent pointer goes out", sent.urgent(), exactly(pointer),
               Control{"without URG", plain.urgent()});
    rig.expect("its data is made ECN-capable", sent.ecn(), exactly(ect_0),
               Control{"an urgent ACK", rig.send({.flags = ack | urg, .seq = 201}).ecn()});
    rig.expect("urgent data past the window passes",
               rig.passes({.flags = ack | urg, .seq = 2000, .urgent = 1, .data = 1000}), exactly(0),
               Control{"within it", rig.passes({.flags = ack | urg, .seq = 201, .data = 100})});

    const auto earlier = stats(rig.a).marks_returned;
    const int counted = rig.receive({.urgent = pointer}).urgent();
    const Control believed{"without URG", stats(rig.a).marks_returned - earlier};
    rig.open();
    const auto later = stats(rig.a).marks_returned;
    rig.expect("an urgent pointer comes in",
               rig.receive({.flags = ack | urg, .urgent = pointer}).urgent(), exactly(pointer),
               Control{"without URG", counted});
    rig.expect("and is taken for no marks", stats(rig.a).marks_returned - later, exactly(0),
               believed);
    const auto seen = stats(rig.a).marks_seen;
    rig.expect("a mark on urgent data is hidden",
               rig.receive({.flags = ack | urg, .urgent = 1, .ecn = ce, .data = 1024}).ecn(),
               exactly(0));
    rig.expect("and counted", stats(rig.a).marks_seen - seen, exactly(1024));

    const auto greeting = [&](int flags) {
        ++rig.port;
        rig.send({.flags = flags, .seq = 0, .urgent = hello});
        rig.receive({.flags = syn | ack, .seq = 0, .urgent = hello});
        return state(rig.a, rig.port);
    };
    rig.expect("a guest's own hello, behind URG", greeting(syn | urg),
               exactly(WEIR_CONNECTION_UNPAIRED), Control{"the edge's", greeting(syn)});
}

// Its ends count marks themselves, so they must see the network's own.
void accurate_ecn(Wire& rig) {
    const auto rewritten = [&](int answer) {
        ++rig.port;
        rig.send({.flags = syn | ae | cwr | ece, .seq = 0});
        rig.receive({.flags = syn | ack | answer, .seq = 0, .urgent = hello});
        return (rig.untouched(rig.build({.ecn = ect_1, .data = 1000}, true), true) ? 0 : 1) +
               (rig.untouched(rig.build({.acked = 1001, .ecn = ce}, false), false) ? 0 : 1);
    };
    const Control classic{"answered with classic ECN", rewritten(ece)};
    for (const int answer : {cwr, cwr | ece, ae, ae | cwr}) {
        rig.expect(fmt::format("Accurate ECN, answered {:#x}: segments rewritten", answer),
                   rewritten(answer), exactly(0), classic);
        rig.expect("its state", state(rig.a, rig.port), exactly(WEIR_CONNECTION_ACCURATE_ECN));
    }
}

// They have no ports, or none to rely on.
void fragments(Wire& rig) {
    const auto passed = [&](const std::string& keys) {
        rig.v.apply(policy(rig.a, keys));
        (void)rig.at_b.take();
        rig.from_a.send(
            {.ip = rig.ip, .proto = IPPROTO_TCP, .fragment = Fragment::later, .size = 1400}, 300);
        sleep(1ms);
        return std::ranges::count_if(rig.at_b.take(),
                                     [](const auto& frame) { return frame.bytes.size() == 1400; });
    };
    const Control unheld{"untracked = pass", passed("untracked = 'pass'")};
    rig.expect("fragments of 300 that pass at once", passed(""), {1, 150}, unheld);
}

void run(Report& report) {
    for (const Ip ip : {Ip::v4, Ip::v6}) {
        Wire rig{report, ip};
        rig.v.apply(policy(rig.a));
        for (const auto part :
             {forged_answers, false_endings, urgent_data, accurate_ecn, fragments})
            part(rig);
    }
}

const Scenario scenario{"edge-guards", Group::figures, "Odd segments win a guest nothing", run};

} // namespace
