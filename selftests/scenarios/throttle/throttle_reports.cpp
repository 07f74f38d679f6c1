// SPDX-License-Identifier: MIT
// Rate reports and requests from a host with no edge, built from the text of <linux/weir_wire.h>.
//
//   guest ── edge ─┐
//                  x ── far (no edge)
//   other ── edge ─┘
#include "cnm.h"
#include "edge/edge_dump.h"

#include <linux/weir_stream.h>
#include <optional>

using namespace lab;

namespace {

constexpr size_t payload_at = 42;
constexpr uint64_t second = 1'000'000'000;

uint64_t tag_of(const std::string& service) {
    return siphash({service.begin(), service.end()}, 0, 0) & UINT32_MAX;
}

struct Message {
    int version = WEIR_REPORT_VERSION, flags = 0, period_ms = 1000;
    uint64_t service = tag_of("default"), nonce = 0, meter = 0, age = 0, bytes = 0;
    std::string secret{};
    size_t size = WEIR_REPORT_LEN;
    std::string src{};
    bool bad_checksum = false, from_guest = false;
};

bool is_feedback(const Captured& frame) {
    return frame.ipv4() && frame.bytes.size() > payload_at && frame.bytes[23] == IPPROTO_UDP &&
           frame.word(34) == WEIR_REPORT_UDP_PORT;
}

std::vector<Captured> feedback_at(const Tap& tap) {
    auto frames = tap.take();
    std::erase_if(frames, std::not_fn(is_feedback));
    return frames;
}

uint64_t number_at(const Captured& frame, size_t offset, size_t size) {
    uint64_t value = 0;
    for (size_t i = 0; i < size; ++i)
        value = value << 8 | frame.bytes.at(payload_at + offset + i);
    return value;
}

struct Fixture : Network {
    explicit Fixture(const std::string& more = "")
        : Network("host guest other far\nbridge x\nlink guest other far -- x"),
          guest((*this)["guest"]), far((*this)["far"]), at_guest(guest.port()), at_far(far.port()),
          from_far(far.port()), from_other((*this)["other"].port()) {
        configure(more);
    }

    void configure(const std::string& more) const {
        edge::guest_port(guest).node->apply(
            "[edge.to-other]\n[edge.to-guest]\n"
            "throttle = { period = '1s', lapse_periods = 1000, min_rate = '100kbit' }\n" +
            more);
    }

    void send(const Message& m) const {
        const Address src = m.src.empty() ? far.address() : Address{m.src};
        Bytes out = join({number(m.version, 1), number(m.flags | (m.secret.empty() ? 0 : 2), 1),
                          number(m.period_ms, 2), number(m.service, 4), number(m.nonce, 8),
                          number(m.meter, 8), number(m.age, 8), number(m.bytes, 8)});
        const Bytes padding(12);
        const Bytes text = join({out, src.bytes(), padding, guest.address().bytes(), padding});
        out = join({out, number(m.secret.empty() ? 0 : signature(text, m.secret), 8)});
        out.resize(m.size);
        Bytes frame = in_udp(out, guest.port().mac, src, guest.address(), 64, WEIR_REPORT_UDP_PORT);
        frame.back() ^= m.bad_checksum ? 1 : 0;
        (m.from_guest ? from_other : from_far).send(frame);
    }

    // Returns how many reports and requests the edges have accepted or refused.
    [[nodiscard]] uint64_t handled() {
        const auto s = edge::stats(guest);
        return s.reports_heard + s.reports_malformed + s.reports_untrusted + s.reports_unrelated +
               edge::stats((*this)["other"]).drops_forged;
    }

    // Sends a report with the present nonce, once the guest has sent something more.
    void report(Message message, const std::function<void(Message&)>& corrupt = {}) {
        const auto sent = stream(WEIR_STREAM_A_SENT_BYTES);
        eventually([&] {
            for (auto& frame : feedback_at(at_far))
                request = std::move(frame);
            return request && stream(WEIR_STREAM_A_SENT_BYTES) > sent + 8000;
        });
        message.nonce = number_at(request.value(), 8, 8);
        if (corrupt)
            corrupt(message);
        const auto before = handled();
        send(message);
        eventually([&] { return handled() > before; });
    }

    // Sends two reports which say that almost nothing arrives.
    void report_loss(const std::function<void(Message&)>& corrupt = {}) {
        report({.meter = 7, .age = second, .bytes = 1}, corrupt);
        report({.meter = 7, .age = 2 * second, .bytes = 2}, corrupt);
    }

    // Returns an attribute of the guest's stream to the far host, or 0.
    [[nodiscard]] uint64_t stream(int attribute) const {
        const auto& node = *edge::guest_port(guest).node;
        for (const auto& one : records(node, WEIR_CMD_GET_STREAMS, WEIR_A_STREAM))
            if (std::ranges::equal(one.find(WEIR_STREAM_A_DST)->second, far.address().bytes()))
                return field<uint64_t>(one, attribute);
        return 0;
    }
    [[nodiscard]] uint64_t limit() const { return stream(WEIR_STREAM_A_ALLOWED_RATE); }

    const Node &guest, &far;
    const Tap at_guest, at_far;
    const Injector from_far, from_other;
    std::optional<Captured> request;
};

struct Fault {
    const char* name;
    __u64 weir_edge_stats::*counter;
    std::function<void(Message&)> corrupt;
};

void check_faults(Report& report, Fixture& test, const std::vector<Fault>& faults) {
    for (const auto& [name, counter, corrupt] : faults) {
        const Node& counts = counter == &weir_edge_stats::drops_forged ? test["other"] : test.guest;
        const auto before = edge::stats(counts).*counter;
        test.report_loss(corrupt);
        report.check(fmt::format("{}: counted, and no limit", name),
                     edge::stats(counts).*counter == before + 2 && test.limit() == 0);
    }
}

constexpr auto malformed = &weir_edge_stats::reports_malformed,
               unrelated = &weir_edge_stats::reports_unrelated,
               untrusted = &weir_edge_stats::reports_untrusted;

void bad_reports(Report& report) {
    Fixture test;
    const Udp udp{test.guest, test.far, {.rate = 4 * mbit, .segments = 4}};
    check_faults(report, test,
                 {{"cut short", malformed, [](Message& m) { m.size--; }},
                  {"too long", malformed, [](Message& m) { m.size = WEIR_REPORT_MAX + 1; }},
                  {"another version", malformed, [](Message& m) { m.version++; }},
                  {"a bad checksum", malformed, [](Message& m) { m.bad_checksum = true; }},
                  {"no period", malformed, [](Message& m) { m.period_ms = 0; }},
                  {"another nonce", unrelated, [](Message& m) { m.nonce ^= 2; }},
                  {"another service", unrelated, [](Message& m) { m.service++; }},
                  {"an address not sent to", unrelated, [](Message& m) { m.src = "10.1.9.9"; }},
                  {"made by a guest", &weir_edge_stats::drops_forged,
                   [](Message& m) { m.from_guest = true; }}});
    const Captured& request = test.request.value();
    report.check("a request is as the header says",
                 request.bytes.size() == payload_at + WEIR_REPORT_LEN && request.dscp() == 48 &&
                     number_at(request, 0, 4) == (0x0101U << 16 | 1000) &&
                     number_at(request, 4, 4) == tag_of("default"),
                 hex(request.bytes));

    test.report_loss();
    const auto held = test.limit();
    report.expect("good reports set a limit", held, {1, 2 * mbit});
    const Message all{.meter = 7, .age = 3 * second, .bytes = 1 << 30};
    test.report(all, [](Message& m) { m.age = 2 * second; });
    test.report(all, [](Message& m) { m.meter++; });
    test.report(all, [](Message& m) { m.nonce ^= 2; });
    test.report(all, [](Message& m) { m.from_guest = true; });
    const auto kept = test.limit();
    test.report(all);
    report.expect("a replay, another meter, another nonce and a guest's report leave the limit",
                  kept, exactly(held), {"a good one", test.limit()});
    report.expect("reports that reach the guest", feedback_at(test.at_guest).size(), exactly(0));

    // The stream is limited again, once it has sent data that a report can show as lost.
    uint64_t more = 0;
    report.check("the limited stream queues packets", eventually([&] {
                     sleep(100ms);
                     ++more;
                     test.report(
                         {.meter = 7, .age = (3 + more) * second, .bytes = all.bytes + more});
                     return test.stream(WEIR_STREAM_A_BACKLOG) > 0;
                 }));
    test["x"].run("weir reset");
    report.expect("Mbit/s after the edge is removed with packets queued",
                  measure({throughput("udp", udp)}, 500ms)[0], at_least(2));
}

void trust(Report& report) {
    Fixture test{"[feedback]\npeers = ['192.0.2.0/24']"};
    const Udp udp{test.guest, test.far, {.rate = 4 * mbit, .segments = 4}};
    check_faults(report, test, {{"from no peer", untrusted, {}}});
    test.configure("[feedback]\npeers = ['10.0.0.0/8']\n" + KeyFile{"sixteen bytes long"}.line());
    check_faults(report, test,
                 {{"unsigned", untrusted, {}},
                  {"another key", untrusted, [](Message& m) { m.secret = "another"; }}});
    test.report_loss([](Message& m) { m.secret = "sixteen bytes long"; });
    report.expect("signed reports from a peer set a limit", test.limit(), at_least(1));
}

std::string nth_address(int n) {
    return fmt::format("198.18.{}.{}", n / 250, n % 250 + 1);
}

void floods(Report& report) {
    constexpr int most = 16, addresses = 1000;
    Fixture test{fmt::format("max_streams = {}", most)};
    const auto stats = [&] { return edge::stats(test.guest); };
    const auto dst = test.guest.address().text();
    for (int n = 0; n < addresses; ++n)
        test.from_far.send(addressed({.src = nth_address(n), .dst = dst}, test.guest.port().mac));
    sleep(50ms);
    report.expect("reports for data from many addresses", stats().reports_sent, exactly(0));

    // One address asks again and again, and then many ask.
    const Message request{.flags = WEIR_REPORT_F_REQUEST, .nonce = 5};
    const auto begin = Clock::now();
    for (int n = 0; n < 2 * addresses; ++n) {
        Message one = request;
        one.src = nth_address(std::max(n - addresses, 0));
        test.send(one);
    }
    sleep(50ms);
    const auto after = stats();
    report.expect("reports for 2,000 requests", after.reports_sent,
                  {1, 257 + 2000 * seconds(Clock::now() - begin)});
    report.expect("meters", after.meters, exactly(most));
    report.check("an answer has the nonce and a meter", [&] {
        const auto answers = feedback_at(test.at_far);
        return !answers.empty() && number_at(answers[0], 8, 8) == 5 &&
               number_at(answers[0], 16, 8) != 0;
    }());
    report.expect("requests that reach the guest", feedback_at(test.at_guest).size(), exactly(0));

    const Injector from_guest{test.guest.port()};
    for (int n = 0; n < addresses; ++n)
        from_guest.send(addressed({.dst = nth_address(n)}, test.far.port().mac));
    sleep(50ms);
    report.expect("streams of a guest that sends to many addresses", stats().streams,
                  exactly(most));
    report.expect("requests sent for those streams", stats().requests_sent, exactly(0));
    {
        const Udp udp{test.guest, test.far, {.rate = 4 * mbit, .segments = 4}};
        test.report_loss();
        report.expect("a full table still tracks the guest's busy stream", test.limit(),
                      at_least(1));
    }
    report.check("streams and meters expire",
                 eventually([&] { return stats().streams + stats().meters == 0; }));
}

const Scenario first{"throttle-reports", Group::functional, "bad reports do nothing", bad_reports};
const Scenario then{"throttle-trust", Group::functional, "[feedback] covers reports", trust};
const Scenario last{"throttle-floods", Group::functional, "tables and reports are bounded", floods};

} // namespace
