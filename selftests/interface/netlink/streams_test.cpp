// SPDX-License-Identifier: MIT
// WEIR_CMD_SET_RATES and StreamClient, on an uplink that discards what it sends.
#include "check.h"
#include "unprivileged.h"
#include "writer.h"

#include <weir/kernel.h>

#include <arpa/inet.h>
#include <linux/rtnetlink.h>
#include <net/if.h>

#include <algorithm>
#include <cerrno>
#include <thread>

namespace weir::test {
namespace {

using namespace std::chrono_literals;

constexpr int uplink = 7;
constexpr std::uint32_t own_address = 0x0a000001; // 10.0.0.1
constexpr std::uint64_t rate = 1000000000, payload = 100, frame = payload + 42;

void add_uplink() {
    netlink::Socket route(NETLINK_ROUTE);
    send(route, {RTM_NEWLINK, NLM_F_CREATE, ifinfomsg{AF_UNSPEC, 0, 0, uplink, IFF_UP, IFF_UP}},
         {text(IFLA_IFNAME, "uplink"), nest(IFLA_LINKINFO, {text(IFLA_INFO_KIND, "dummy")})});
    send(route, {RTM_NEWADDR, NLM_F_CREATE, ifaddrmsg{AF_INET, 8, 0, 0, uplink}},
         {u32(IFA_LOCAL, htonl(own_address))});
}

// One datagram to each of that many addresses, which also keeps their streams from ending.
void send_to(std::uint32_t count) {
    const int udp = socket(AF_INET, SOCK_DGRAM, 0);
    const Bytes data(payload);
    for (std::uint32_t i = 1; i <= count; i++) {
        const sockaddr_in to{AF_INET, htons(9), {htonl(own_address + i)}, {}};
        if (sendto(udp, data.data(), data.size(), 0, reinterpret_cast<const sockaddr*>(&to),
                   sizeof to) < 0)
            throw Error(std::string("cannot send: ") + std::strerror(errno));
    }
    close(udp);
}

Stream only_stream(StreamClient& client) {
    send_to(1);
    const std::vector<Stream> streams = client.read();
    if (streams.size() != 1)
        throw Error(std::to_string(streams.size()) + " streams instead of one");
    return streams[0];
}

void test_client(StreamClient& client) {
    send_to(1);
    check("an edge that does not throttle has no streams", client.read().empty());
    client.set_rates({}, 60s);
    const Stream first = only_stream(client);
    check("an empty SET_RATES makes the edge track streams",
          first.ifindex == uplink && format_address(first.src) == "10.0.0.1" &&
              format_address(first.dst) == "10.0.0.2" && first.service_id == WEIR_DEFAULT_ID &&
              !first.tcp && !first.vlan && first.state == WEIR_THROTTLE_NONE &&
              first.offered_bytes == frame && first.sent_bytes == frame && !first.allocated_rate);

    auto after = [&](const std::vector<StreamRate>& rates) {
        client.set_rates(rates, 60s);
        return only_stream(client).allocated_rate;
    };
    check("a rate is set", after({{uplink, first.handle, rate}}) == rate);
    check("unknown devices and handles are skipped",
          after({{uplink + 1, first.handle, 2 * rate},
                 {static_cast<int>(if_nametoindex("lo")), first.handle, 2 * rate},
                 {uplink, "x", 2 * rate},
                 {uplink, std::string(first.handle.size(), '\xff'), 2 * rate}}) == rate);
    std::vector<StreamRate> many(1000, {uplink, std::string(WEIR_HANDLE_MAX, '\xff'), rate});
    many.push_back({uplink, first.handle, 3 * rate});
    check("the last rate of several messages arrives", after(many) == 3 * rate);
    check("the client clamps a rate", after({{uplink, first.handle, UINT64_MAX}}) == WEIR_RATE_MAX);
    check("a rate of 0 lifts the limit", !after({{uplink, first.handle, 0}}));

    client.set_rates({{{uplink, first.handle, rate}}}, 10ms);
    std::this_thread::sleep_for(30ms);
    check("a rate expires", !after({}));
}

void test_refusals(StreamClient& client) {
    Writer writer;
    const Stream stream = only_stream(client);
    const Attr index = u32(WEIR_STREAM_A_IFINDEX, uplink);
    const Attr handle{WEIR_STREAM_A_HANDLE, Bytes(stream.handle.begin(), stream.handle.end())};
    auto record = [](const Attrs& inside) { return nest(WEIR_A_STREAM, inside); };
    auto allocated = [](std::uint64_t value) { return u64(WEIR_STREAM_A_ALLOCATED_RATE, value); };
    auto lifetime = [](std::uint64_t value) { return u64(WEIR_A_LIFETIME, value); };
    const Attr good = record({index, handle, allocated(rate)}),
               minute = lifetime(WEIR_LIFETIME_MAX);

    // clang-format off
    const std::vector<Writer::Case> cases = {
        {"rates with no lifetime", EINVAL, "", {good}},
        {"too short a lifetime", ERANGE, "", {lifetime(WEIR_LIFETIME_MIN - 1), good}},
        {"too long a lifetime", ERANGE, "", {lifetime(WEIR_LIFETIME_MAX + 1), good}},
        {"a lifetime in 4 bytes", EINVAL, "", {u32(WEIR_A_LIFETIME, WEIR_LIFETIME_MIN), good}},
        {"rates with a service", EINVAL, "", {minute, good, nest(WEIR_A_SERVICE, {})}},
        {"a stream with no device", EINVAL, "", {minute, good, record({handle})}},
        {"a stream with no handle", EINVAL, "", {minute, good, record({index})}},
        {"too long a handle", ERANGE, "", {minute, good, record({index, {WEIR_STREAM_A_HANDLE, Bytes(WEIR_HANDLE_MAX + 1)}})}},
        {"a stream's rate in 4 bytes", EINVAL, "", {minute, good, record({index, handle, u32(WEIR_STREAM_A_ALLOCATED_RATE, rate)})}},
        {"too high a rate for a stream", ERANGE, "", {minute, good, record({index, handle, allocated(WEIR_RATE_MAX + 1)})}},
        {"a stream with a dump's attribute", EINVAL, "", {minute, good, record({index, handle, u64(WEIR_STREAM_A_AGE, 1)})}},
        {"a stream's unknown attribute", EINVAL, "", {minute, good, record({index, handle, u64(WEIR_STREAM_A_MAX + 1, 1)})}},
    };
    // clang-format on
    for (const Writer::Case& each : cases) {
        refused(each.name, each.code, each.extack,
                [&] { writer.send(WEIR_CMD_SET_RATES, each.records); });
        check(std::string(each.name) + " sets no rate", !only_stream(client).allocated_rate);
    }
    check("rates need privilege", refusal_without_privilege([&] {
                                      Writer().send(WEIR_CMD_SET_RATES, {minute, good});
                                  }) == EPERM &&
                                      !only_stream(client).allocated_rate);
    writer.send(WEIR_CMD_SET_RATES, {minute, good});
    check("the good record alone sets its rate", only_stream(client).allocated_rate == rate);

    writer.refuses({{"a stream in a policy", EINVAL, "", {good}},
                    {"a lifetime in a policy", EINVAL, "", {minute}}});
}

void test_long_dump(StreamClient& client) {
    constexpr std::uint32_t count = 300;
    send_to(count);
    std::vector<StreamRate> rates;
    for (const Stream& stream : client.read())
        rates.push_back({stream.ifindex, stream.handle, rate + rates.size()});
    client.set_rates(rates, 60s);
    check("each stream of a long dump gets its own rate",
          rates.size() == count && std::ranges::equal(client.read(), rates, {},
                                                      &Stream::allocated_rate, &StreamRate::rate));
}

} // namespace

void test_streams() {
    add_uplink();
    apply("[edge.uplink]\nfaces = 'network'");
    StreamClient client;
    test_client(client);
    test_refusals(client);
    test_long_dump(client);
    apply("");
}

} // namespace weir::test
