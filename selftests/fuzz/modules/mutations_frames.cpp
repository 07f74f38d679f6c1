// SPDX-License-Identifier: MIT
// Captures frames of real traffic and its feedback, damages them, and replays them on their link.
//
//   g ── edge ┤ v, a bridge ├ react, notify ── s, a router ├ notify ── edge, react ┤ sink
#include "cnm.h"
#include "mutations.h"

#include <weir/kernel.h>

#include <linux/if_packet.h>

using namespace lab;

namespace {

constexpr auto policy = R"(
    [service.web]
    dscp = 10
    match = [{ proto = "tcp" }, { vlan = 20, dport = "40000-50000" }]
    [tenant.acme]
    weight = 2
    match = [{ src = "10.1.0.0/16" }, { src = "fd00:1::/64" }]
    [edge.to-g]
    hosts = ["v"]
    wvcc = "tenant"
    max_connections = 64
    max_streams = 16
    throttle = { period = "10ms", min_rate = "100kbit" }
    [edge.to-s]
    hosts = ["sink"]
    faces = "network"
    wvcc = "flow"
    throttle = { period = "10ms", min_rate = "100kbit" }
    [port.to-s]
    hosts = ["v", "sink"]
    bandwidth = "40mbit"
    ecn = "5kb"
    notify = { max_flows = 16 }
    react = { max_limiters = 8 }
    [port.to-sink]
    hosts = ["s"]
    bandwidth = "4mbit"
    limit = "30kb"
    ecn = "3kb"
    notify = true
    [port.to-g]
    hosts = ["v"]
    bandwidth = "40mbit"
    limit = "30kb"
)";

constexpr size_t headers = 200; // weir reads no further into a frame

// Earlier damage may have cut the frame short.
void try_word(Bytes& bytes, size_t at, size_t value) {
    if (at + 2 <= bytes.size())
        set_word(bytes, at, value);
}

// A frame to damage, with the offsets that its headers had before.
struct Mutant {
    Bytes bytes;
    bool ipv4, ipv6;
    size_t l3 = ETH_HLEN, l4 = l3 + (ipv4 ? 20 : 40);
    int proto = bytes.at(ipv4 ? 23 : 20);

    explicit Mutant(const Captured& frame)
        : bytes(frame.bytes), ipv4(frame.ipv4()), ipv6(frame.word(12) == ETH_P_IPV6) {}

    void add_tags(Mutator& mutator) {
        for (int left = mutator.among({1, 1, 2, 8, 9}); left > 0; --left, l3 += 4, l4 += 4)
            insert(bytes, 12,
                   join({number(mutator.among({ETH_P_8021Q, ETH_P_8021AD, WEIR_ETH_P_CN_TAG}), 2),
                         number(mutator.among({0, 20, 0xffff}), 2)}));
    }

    void add_options(Mutator& mutator) {
        if (bytes.size() < l4)
            return;
        if (ipv4) {
            insert(bytes, l3 + 20, Bytes(8, 1));
            bytes[l3] += 2;
            l4 += 8;
        }
        for (int left = ipv6 ? mutator.among({1, 1, 2, 16, 17}) : 0; left > 0; --left, l4 += 8) {
            insert(bytes, l3 + 40, {bytes[l3 + 6], 0, 0, 0, 0, 0, 0, 0});
            bytes[l3 + 6] = static_cast<uint8_t>(mutator.among(
                {IPPROTO_HOPOPTS, IPPROTO_ROUTING, IPPROTO_FRAGMENT, IPPROTO_AH, IPPROTO_DSTOPTS}));
        }
    }

    void mutate(Mutator& mutator) {
        const size_t way = mutator.below(12);
        if (way == 0)
            bytes.resize(ETH_HLEN + mutator.below(std::min(bytes.size(), headers)));
        else if (way == 1)
            add_tags(mutator);
        else if (way == 2)
            add_options(mutator);
        else if (way < 6)
            mutator.damage(bytes, way == 3 ? 0 : l3, l4);
        else
            mutator.damage(bytes, l4, way < 9 ? l4 + 40 : headers);
    }

    // Repairs lengths and checksums, or few frames would pass the first validation. UDP over IPv4
    // may have no checksum.
    void fix_headers(Mutator& mutator) {
        if ((ipv4 || ipv6) && bytes.size() >= l4 && !mutator.one_in(4))
            try_word(bytes, l3 + (ipv4 ? 2 : 4), bytes.size() - l3 - (ipv4 ? 0 : 40));
        if (!ipv4 || bytes.size() < l4 || mutator.one_in(16))
            return;
        try_word(bytes, l3 + 10, 0);
        try_word(bytes, l3 + 10, checksum(std::span{bytes}.subspan(l3, l4 - l3)));
        if (proto == IPPROTO_UDP)
            try_word(bytes, l4 + 6, 0);
    }

    // Draws offload metadata such as a guest's virtio could claim. In a frame larger than a page,
    // only `header_length` bytes are linear.
    Offload offload(Mutator& mutator) {
        constexpr int tcp4 = 1, fragments = 3, tcp6 = 4, udp = 5;
        const bool tcp = proto == IPPROTO_TCP;
        Offload claim{};
        if (mutator.one_in(2))
            return claim;
        claim.flags = 1;
        claim.checksum_start =
            static_cast<uint16_t>(mutator.one_in(8) ? mutator.below(headers) : l4);
        claim.checksum_offset = tcp ? 16 : 6;
        if (!mutator.one_in(4))
            return claim;
        const int fitting = tcp ? ipv4 ? tcp4 : tcp6 : udp;
        claim.gso_type = static_cast<uint8_t>(
            mutator.one_in(4) ? mutator.among({tcp4, fragments, tcp6, udp}) : fitting);
        claim.gso_size = static_cast<uint16_t>(mutator.among({100, 536, 1400, 1400, 9000, 0xfffe}));
        claim.header_length = static_cast<uint16_t>(mutator.below(headers));
        bytes.resize(mutator.among({static_cast<int>(bytes.size()), 4200, 9000}));
        return claim;
    }
};

// One direction of a link. It keeps the first and the latest frame of each kind that it carries.
class LinkDirection {
public:
    explicit LinkDirection(const Port& from)
        : tap_(*from.peer), wires_{Injector{from}, Injector{from, true}} {}

    // `new_kinds` is false once damage has begun, since damaged frames would count as new kinds.
    void watch(bool new_kinds) {
        for (Captured& frame : tap_.take()) {
            if (frame.bytes.size() < 42 || frame.bytes.size() < frame.l4() + (frame.tcp() ? 20 : 8))
                continue;
            const int detail = frame.tcp() ? frame.flags() & 7 : frame.word(frame.l4() + 2);
            const std::tuple kind{frame.word(12), frame.tcp(), detail};
            if (new_kinds)
                kinds_.try_emplace(kind, std::array{frame, frame});
            if (const auto found = kinds_.find(kind); found != kinds_.end())
                found->second[1] = std::move(frame);
        }
    }

    // Returns false if the kernel rejects the frame.
    bool send(Mutator& mutator, bool damaged) {
        Mutant mutant{mutator.pick(kinds_).second[mutator.one_in(4) ? 0 : 1]};
        Offload offload{};
        if (damaged) {
            for (size_t left = 1 + mutator.below(3); left > 0; --left)
                mutant.mutate(mutator);
            offload = mutant.offload(mutator);
            mutant.fix_headers(mutator);
        }
        return mutator.pick(wires_).offer(mutant.bytes, offload);
    }

private:
    Tap tap_;
    std::array<Injector, 2> wires_;
    std::map<std::tuple<int, bool, int>, std::array<Captured, 2>> kinds_;
};

struct Refused {
    uint64_t messages = 0, reports = 0, segments = 0;
};

struct Trial {
    Network net{R"(
        host g sink
        bridge v
        router s
        link g -- v gso
        link v -- s gso delay 100us
        link s -- sink gso
    )"};
    Mutator mutator;
    std::list<LinkDirection> directions;
    int port = 5001;
    long sent = 0;

    Trial() {
        for (const char* host : {"v", "s", "sink"})
            net[host].weir({"apply", "--host", host}, policy);
        for (const Port* from : {&net["g"].port(), &net["v"].to("s"), &net["s"].to("sink")}) {
            directions.emplace_back(*from);
            directions.emplace_back(*from->peer);
        }
    }

    // Damage can end a connection, so each run has its own.
    void run(int batches, bool damaged) {
        const Ip ip = port++ % 2 ? Ip::v4 : Ip::v6;
        const Tcp tcp{net["g"], net["sink"], {.port = 5001 + port % 8, .ip = ip}};
        const Udp udp{net["g"], net["sink"], {.port = 4000, .ip = ip, .rate = 5 * mbit}};
        const Udp back{net["sink"], net["g"], {.port = 4000, .ip = ip, .rate = 2 * mbit}};
        sleep(damaged ? 30ms : 200ms);
        for (int batch = 0; batch < batches; ++batch) {
            for (LinkDirection& direction : directions) {
                direction.watch(!damaged);
                for (int i = 0; i < 10; ++i)
                    sent += direction.send(mutator, damaged) && damaged;
            }
            sleep(5ms);
        }
    }

    Refused refused() {
        Refused all;
        for (const char* host : {"v", "sink"}) {
            const Inside inside{net[host]};
            weir::State state = weir::read_state();
            read_shares(state);
            read_limiters(state);
            read_connections(state);
            read_streams(state);
            const weir::Device& uplink = state.device("to-s");
            const auto& edge = (uplink.edge ? uplink : state.device("to-g")).edge.value().stats;
            all.messages += uplink.port()->stats.messages_malformed;
            all.reports += edge.reports_malformed;
            all.segments += edge.malformed;
        }
        return all;
    }
};

void run(Report& report) {
    Trial trial;
    for (int family = 0; family < 2; ++family)
        trial.run(1, false);
    const Refused whole = trial.refused();
    Refused damaged;
    for (int left = report.full() ? 100 : 2; left > 0; --left) {
        trial.run(report.full() ? 50 : 25, true);
        damaged = trial.refused();
    }
    trial.directions.clear();

    report.expect("damaged frames that were sent", trial.sent, at_least(2000));
    report.expect("congestion messages found malformed", damaged.messages, at_least(1),
                  {"undamaged frames", whole.messages});
    report.expect("reports found malformed", damaged.reports, at_least(1),
                  {"undamaged frames", whole.reports});
    report.expect("TCP headers found malformed", damaged.segments, at_least(1),
                  {"undamaged frames", whole.segments});
    auto& net = trial.net;
    for (const Port* port :
         {&net["v"].to("s"), &net["v"].to("g"), &net["s"].to("sink"), &net["sink"].port()})
        report.check(fmt::format("{} of {} drains", port->name, port->node->name()), drains(*port));
    report.check("TCP passes afterwards", transfers(net["g"], net["sink"]));
}

const Scenario scenario{"mutations_frames", Group::functional, "damaged packets and feedback", run};

} // namespace
