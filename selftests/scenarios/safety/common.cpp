// SPDX-License-Identifier: MIT
#include "common.h"

#include <weir/kernel.h>

#include <fstream>
#include <unistd.h>

namespace lab {
namespace {

[[gnu::constructor]] void insist_on_a_guest() {
    if (secure_getenv("WEIR_GUEST") != nullptr)
        return;
    std::fputs("weir-safety runs only in a guest; see selftests/guest/run.sh\n", stderr);
    _exit(2);
}

constexpr auto owners = R"(
    [service.s0]
    weight = 3
    dscp = 10
    match = [{ dport = 5001 }]
    [service.s1]
    weight = 2
    dscp = 12
    match = [{ dport = 5002 }]
    [service.s2]
    dscp = 14
    match = [{ dport = 5003 }]
    [tenant.t]
    weight = 2
    match = [{ src = "10.1.0.1" }]
)";

} // namespace

std::string snapshot(const Namespace& space) {
    const Inside inside{space};
    const auto state = weir::read_state();
    auto text = weir::export_state(state);
    for (const auto& device : state.devices) {
        text += fmt::format("\n# {} {}:", device.name, device.edge ? device.edge->by : "");
        for (const auto& qdisc : device.qdiscs)
            for (const auto& each : qdisc.classes)
                text += fmt::format(" {}={}", each.name, each.weight);
    }
    return text;
}

weir_edge_stats edge_stats(const Port& port) {
    const Inside inside{*port.node};
    return weir::read_state().device(port.name).edge.value().stats;
}

std::vector<weir::Stream> streams() {
    return weir::StreamClient().read();
}

void limit_streams(Rate rate, Duration lifetime) {
    std::vector<weir::StreamRate> rates;
    for (const auto& stream : streams())
        rates.push_back({stream.ifindex, stream.handle, static_cast<uint64_t>(rate)});
    weir::StreamClient().set_rates(rates, lifetime);
}

void write_file(const std::string& path, const std::string& text) {
    if (!(std::ofstream{path} << text << std::flush))
        throw_errno("writing " + path);
}

Frame frame_to(int nth, size_t size) {
    return {.dst = fmt::format("198.19.{}.{}", nth / 250 % 250, 1 + nth % 250), .size = size};
}

Bytes syn(int nth) {
    auto frame = frame_to(nth);
    frame.proto = IPPROTO_TCP;
    frame.sport = 1000 + nth / (250 * 250);
    auto bytes = encode(frame);
    bytes.at(47) = 0x02;
    return bytes;
}

const Values AllMechanisms::weights{3, 2, 1};

AllMechanisms::AllMechanisms(Rate its_rate)
    : Network("host g1 g2 sink\nbridge v s vr\nlink g1 g2 -- v gso\nlink v -- s delay 500us\n"
              "link s sink -- vr"),
      rate(its_rate), g1((*this)["g1"]), g2((*this)["g2"]), v((*this)["v"]), s((*this)["s"]),
      vr((*this)["vr"]), sink((*this)["sink"]), port(s.to("vr")) {
    configure();
}

void AllMechanisms::configure() const {
    constexpr auto edge = "wvcc = 'tenant'\nthrottle = true\n";
    install(v, fmt::format("{}[edge.'to-g*']\n{}[port.to-s]\nbandwidth = '{}'\nreact = true",
                           owners, edge, format_rate(10 * rate)));
    install(s, fmt::format("{}[port.to-vr]\nbandwidth = '{}'\necn = '20kb'\nnotify = true", owners,
                           format_rate(rate)));
    install(vr, fmt::format("{}[edge.to-sink]\n{}", owners, edge));
}

std::vector<Meter> AllMechanisms::start() {
    first_.emplace(g1, sink, FlowOptions{.port = 5001, .connections = 2});
    second_.emplace(g2, sink, FlowOptions{.port = 5002, .rate = rate, .segments = 8});
    third_.emplace(g2, sink, FlowOptions{.port = 5003, .ip = Ip::v6, .congestion = "wvcc"});
    return {throughput("s0", *first_), throughput("s1", *second_), throughput("s2", *third_)};
}

void AllMechanisms::stop() {
    first_.reset();
    second_.reset();
    third_.reset();
}

} // namespace lab
