// SPDX-License-Identifier: MIT
// The edge's fast paths and its slow path give the same results. Each trial has a random policy and
// random packets, from $WEIR_SEED. Node b plays the network and the far edge.
//
//   a guest's port:  a ── edge ── v ── b
//   an uplink:       a ────────── v ── edge ── b     v sends the outgoing packets itself
//
// The control law depends on the clock, so this needs virtual time. Every pass sends each packet
// at the same nanosecond of a cycle that is a multiple of all the edge's own periods.
#include "frame_fixture.h"

#include "cnm.h"
#include "libweir_policy.h"
#include "random.h"
#include "schema/counters.h"
#include "slow_path.h"

#include <fmt/ranges.h>
#include <set>

using namespace lab;
using namespace lab::edge;

namespace {

constexpr Duration cycle{1LL << 39}, slot = 8s;
// A trial ends before the edge's first garbage collection, whose time is counted in jiffies.
constexpr Duration trial_time = 1800ms;
constexpr size_t packets_per_trial = 500, connections_per_trial = 5;
constexpr int fin = 0x01, rst = 0x04, ece = 0x40;
constexpr std::array<Mac, 2> guest_macs{{{2, 0xee, 0, 0, 0, 1}, {2, 0xee, 0, 0, 0, 2}}};
constexpr Mac far_mac{2, 0xee, 0, 0, 0, 3}, multicast_mac{3, 0xee, 0, 0, 0, 4};

struct Packet {
    Duration time; // since the start of the trial
    bool outward;
    Bytes bytes;
    Offload offload;
};

struct Trial {
    bool uplink;
    std::string policy;
    std::vector<Packet> packets{};
};

// The two ends' view of one connection, or for UDP only its addresses
struct Connection {
    Ip ip;
    int port, vlan;
    int flight_limit;   // some guests send more than their window allows
    bool paired;        // the far end answers as an edge
    int handshake_left; // 2 before the SYN, and 0 if the edge misses the handshake
    Bytes syn_options, options;
    int next = 1, acked = 1, mark_units = 0;
};

Connection random_connection(Random& random, size_t index) {
    const Bytes mss_and_scale{2, 4, 5, 180, 1, 3, 3, random.among<uint8_t>({0, 2, 7})};
    // The three kinds are experimental, TCP-MD5 and MPTCP.
    const Bytes options =
        random.one_in(3) ? Bytes{random.among<uint8_t>({253, 19, 30}), 4, 0, 0} : Bytes{};
    return {.ip = random.among<Ip>({Ip::v4, Ip::v6}),
            // Connections share ports, so that the family and the VLAN must tell them apart.
            .port = 1000 + static_cast<int>(index / 2),
            .vlan = index % 2 == 0 ? 0 : 7,
            .flight_limit = random.among({2800, 8000, 14000, 60000}),
            .paired = !random.one_in(4),
            .handshake_left = random.one_in(6) ? 0 : 2,
            .syn_options = join({mss_and_scale, options}),
            .options = options};
}

Segment next_from_guest(Random& random, Connection& connection) {
    Segment segment{.seq = connection.next, .options = connection.options};
    if (random.one_in(12))
        segment.seq = connection.acked;
    else if (connection.next - connection.acked + 1400 > connection.flight_limit)
        return segment;
    segment.data = random.one_in(15) ? 4200 : random.among<size_t>({1, 700, 1400, 1400});
    segment.ecn = random.among({0, 0, ect_0, ect_1});
    segment.urgent = random.one_in(20) ? count_of(9) : 0;
    connection.next = std::max(connection.next, segment.seq + static_cast<int>(segment.data));
    return segment;
}

Segment next_to_guest(Random& random, Connection& connection) {
    const int step = std::min(connection.next - connection.acked, random.among({0, 1400, 2800}));
    connection.acked += step;
    connection.mark_units += random.one_in(4) ? step / WEIR_COUNT_UNIT : 0;
    const int count = count_of(connection.mark_units & 0xfff, random.among({0, ect_0}));
    return {.acked = connection.acked,
            .window = random.one_in(10) ? random.among({0, 9, 2000}) : wide,
            .urgent = connection.paired && !random.one_in(40) ? count : 0,
            .ecn = random.among({0, ect_0, ce}),
            .data = random.among<size_t>({0, 0, 0, 1000}),
            .options = connection.options};
}

// The handshake decides the direction of its own segments.
Segment next_segment(Random& random, Connection& connection, bool& outward) {
    if (connection.handshake_left > 0) {
        outward = --connection.handshake_left == 1;
        return {.flags = outward ? syn : syn | ack,
                .seq = 0,
                .urgent = !outward && connection.paired ? hello : 0,
                .options = connection.syn_options};
    }
    Segment segment = (outward ? next_from_guest : next_to_guest)(random, connection);
    if (random.one_in(25))
        segment.flags |= random.among({urg, urg, ece, ece, fin, rst});
    return segment;
}

// Either a request for reports about the stream that comes to the guest, or plain UDP
Bytes next_datagram(Random& random, const FrameFixture& net, bool outward) {
    if (!outward && random.one_in(8)) {
        const std::string service = "default";
        Bytes request =
            join({number(WEIR_REPORT_VERSION, 1), number(WEIR_REPORT_F_REQUEST, 1), number(1, 2),
                  number(siphash({service.begin(), service.end()}, 0, 0), 4), number(77, 8)});
        request.resize(WEIR_REPORT_LEN);
        return in_udp(request, far_mac, Address{net.remote}, Address{net.own}, 64,
                      WEIR_REPORT_UDP_PORT);
    }
    return encode({.ip = net.ip,
                   .src = outward ? net.own : net.remote,
                   .dst = outward ? net.remote : net.own,
                   .sport = 5000,
                   .dport = random.among({80, 5000, 5001}),
                   .dscp = random.among({0, 10}),
                   .size = random.among<size_t>({200, 1400})});
}

// Pads the frame, cuts it short, or changes one byte of its IP or transport header.
void damage(Random& random, Bytes& bytes) {
    if (random.one_in(3))
        bytes.resize(std::max<size_t>(bytes.size() + random.below(40) - 20, 34));
    else
        bytes.at(ETH_HLEN + random.below(std::min<size_t>(bytes.size() - ETH_HLEN, 56))) =
            static_cast<uint8_t>(random.bits());
}

Packet next_packet(Random& random, FrameFixture& net, Connection& connection, Duration time) {
    net.ip = connection.ip;
    net.own = net.a.address(net.ip).text();
    net.remote = net.b.address(net.ip).text();
    net.port = connection.port;
    Packet packet{time, !random.one_in(3), {}, {}};
    if (random.one_in(5)) {
        packet.bytes = next_datagram(random, net, packet.outward);
    } else {
        const Segment segment = next_segment(random, connection, packet.outward);
        packet.bytes = net.build(segment, packet.outward);
        // A long segment is GSO, and some others leave their checksum to the device.
        const auto l4 =
            static_cast<uint16_t>((net.ip == Ip::v4 ? 34 : 54) + (connection.vlan ? 4 : 0));
        const uint8_t gso_type = net.ip == Ip::v4 ? 1 : 4;
        if (segment.data > 1400)
            packet.offload = {1, gso_type, 0, 1400, l4, 16};
        else if (random.one_in(4))
            packet.offload = {1, 0, 0, 0, l4, 16};
    }
    if (packet.offload.flags == 0 && random.one_in(15))
        damage(random, packet.bytes);

    const Mac& guest = random.pick(guest_macs);
    const Mac& destination = random.one_in(30) ? multicast_mac : packet.outward ? far_mac : guest;
    std::ranges::copy(join({destination, packet.outward ? guest : far_mac}), packet.bytes.begin());
    if (connection.vlan != 0)
        insert(packet.bytes, 12, join({number(ETH_P_8021Q, 2), number(connection.vlan, 2)}));
    return packet;
}

std::string random_policy(Random& random, const FrameFixture& net, bool uplink, size_t index) {
    std::string policy =
        tenant("own", random.among({1, 3, 20}), {&net.a}) +
        "[tenant.other]\nmatch = [{ proto = 'udp', dport = 5001, priority = 1 }]\n";
    // A DSCP or a fixed tenant keeps outgoing packets off the TCP fast path, so both are rare.
    if (index % 6 == 4)
        policy += "[service.web]\ndscp = 10\nmatch = [{ dport = 80 }]\n";
    policy += uplink ? "[edge.to-b]\nfaces = 'network'\n" : "[edge.to-a]\n";
    for (const char* key :
         {random.among<const char*>({"wvcc = 'flow'", "wvcc = 'tenant'"}),
          random.one_in(4) ? "law = 'acdc'" : "", random.one_in(4) ? "untracked = 'pass'" : "",
          index % 6 == 5 ? "tenant = 'own'" : "",
          random.one_in(2) ? "throttle = { period = '2ms' }" : ""})
        policy += std::string{key} + "\n";
    return policy;
}

Trial random_trial(Random& random, FrameFixture& net, size_t index) {
    const bool uplink = random.one_in(4);
    Trial trial{uplink, random_policy(random, net, uplink, index)};
    std::vector<Connection> connections;
    while (connections.size() < connections_per_trial)
        connections.push_back(random_connection(random, connections.size()));
    // A rare long pause brings time-outs and restarts after idle.
    for (Duration time{}; time < trial_time && trial.packets.size() < packets_per_trial;
         time += random.one_in(200) ? random.among<Duration>({250ms, 1100ms})
                                    : random.among<Duration>({15us, 30us, 200us}))
        trial.packets.push_back(next_packet(random, net, random.pick(connections), time));
    return trial;
}

// One kind of result, such as the frames that came out, as a list of its items
using Results = std::map<std::string, std::vector<Bytes>>;

// A report's nonce and meter are random, so only its headers can be compared.
Bytes without_random_fields(Bytes frame) {
    const Bytes ports = join({number(WEIR_REPORT_UDP_PORT, 2), number(WEIR_REPORT_UDP_PORT, 2)});
    const auto found = std::search(frame.begin(), frame.end(), ports.begin(), ports.end());
    if (found != frame.end())
        frame.erase(found + std::ssize(ports), frame.end());
    return frame;
}

std::vector<Bytes> frames_at(const Tap& tap) {
    std::vector<Bytes> frames;
    for (auto& frame : tap.take())
        frames.push_back(without_random_fields(std::move(frame.bytes)));
    return frames;
}

// They are sorted, because a dump's order depends on random hash keys. All have one PAD number.
std::vector<Bytes> sorted_records(const Node& node, uint8_t command, int type) {
    std::vector<Bytes> all;
    for (const auto& record : records(node, command, type)) {
        Bytes& flat = all.emplace_back();
        for (const auto& [attribute, value] : record)
            if (attribute != WEIR_CONNECTION_A_PAD)
                flat = join({flat, number(attribute, 1), value});
    }
    std::ranges::sort(all);
    return all;
}

// Sums the counters of all trials, and collects the states that their connections ended in.
struct Coverage {
    weir_edge_stats stats{};
    std::set<int> states;

    void add(const Node& node) {
        const auto more = field<weir_edge_stats>(devices(node).at(0), WEIR_EDGE_DEVICE_A_STATS);
#define ADD(member, ...) stats.member += more.member;
        WEIR_EDGE_COUNTERS(ADD)
#undef ADD
        for (const auto& connection : connections(node))
            states.insert(field<int>(connection, WEIR_CONNECTION_A_STATE));
    }
};

// A timer can be a microsecond late. Each reading of the virtual clock advances it by one step, so
// polling ends at exactly the same time in every pass.
void wait_until(Clock::time_point time) {
    sleep_until(time - 4us);
    while (Clock::now() < time) {
    }
}

Results run_trial(const FrameFixture& net, const Trial& trial, Clock::time_point start,
                  Coverage& coverage) {
    const Injector from_host{net.v.to("b")};
    const Injector& from_guest = trial.uplink ? from_host : net.from_a;
    // A new edge has no state, and the bridge knows where each address is.
    install(net.v, "");
    for (const Mac& mac : guest_macs)
        net.from_a.send(Frame{.src_mac = mac});
    net.from_b.send(Frame{.src_mac = far_mac});
    install(net.v, trial.policy);
    if (Clock::now() >= start)
        throw std::runtime_error("the set-up took too long; this needs virtual time");
    sleep_until(start - 1ms);
    (void)net.at_a.take();
    (void)net.at_b.take();

    for (const Packet& packet : trial.packets) {
        wait_until(start + packet.time);
        if (!(packet.outward ? from_guest : net.from_b).offer(packet.bytes, packet.offload))
            throw_errno("sending a frame");
    }
    wait_until(start + trial_time + 1ms);
    Results results{
        {"streams", sorted_records(net.v, WEIR_CMD_GET_STREAMS, WEIR_A_STREAM)},
        {"connections", sorted_records(net.v, WEIR_CMD_GET_CONNECTIONS, WEIR_A_CONNECTION)},
        {"counters", sorted_records(net.v, WEIR_CMD_GET_EDGE_DEVICES, WEIR_A_EDGE_DEVICE)},
        {"frames from the guest", frames_at(net.at_b)},
        {"frames to the guest", frames_at(net.at_a)}};
    coverage.add(net.v);
    // The tenants' statistics are complete after a garbage collection.
    sleep(3s);
    results["tenants' statistics"] = sorted_records(net.v, WEIR_CMD_GET_ACCOUNTS, WEIR_A_ACCOUNT);
    return results;
}

std::vector<Results> run_pass(const FrameFixture& net, const std::vector<Trial>& trials,
                              Coverage& coverage) {
    auto start = Clock::time_point{(Clock::now().time_since_epoch() / cycle + 1) * cycle};
    std::vector<Results> results;
    for (const Trial& trial : trials)
        results.push_back(run_trial(net, trial, start += slot, coverage));
    return results;
}

int differing_trials(const std::vector<Results>& one, const std::vector<Results>& other,
                     const std::string& kind) {
    int count = 0;
    for (size_t i = 0; i < one.size(); ++i)
        count += one[i].at(kind) != other[i].at(kind) ? 1 : 0;
    return count;
}

void describe_difference(const Trial& trial, const Results& fast, const Results& slow) {
    Report::note("The first trial that differs has this policy:\n" + trial.policy);
    for (const auto& [kind, items] : fast) {
        const auto [one, other] = std::ranges::mismatch(items, slow.at(kind));
        if (one != items.end())
            Report::note(fmt::format("{}, fast: {:02x}", kind, fmt::join(*one, "")));
        if (other != slow.at(kind).end())
            Report::note(fmt::format("{}, slow: {:02x}", kind, fmt::join(*other, "")));
    }
}

void run(Report& report) {
    Random random;
    FrameFixture net{report, Ip::v4};
    std::vector<Trial> trials;
    while (trials.size() < (report.full() ? 100U : 30U))
        trials.push_back(random_trial(random, net, trials.size()));
    // The control leaves a few packets out of each trial.
    std::vector<Trial> shortened = trials;
    for (Trial& trial : shortened)
        std::erase_if(trial.packets, [&](const Packet&) { return random.one_in(50); });

    Coverage coverage, unused;
    const auto fast = run_pass(net, trials, coverage);
    const SlowPath slow_path;
    const auto slow = run_pass(net, trials, unused);
    const auto control = run_pass(net, shortened, unused);

    for (const auto& [kind, items] : fast.front())
        report.expect("trials whose " + kind + " differ", differing_trials(fast, slow, kind),
                      exactly(0),
                      {"2% of packets left out", differing_trials(fast, control, kind)});
    if (const auto [one, other] = std::ranges::mismatch(fast, slow); one != fast.end())
        describe_difference(trials.at(one - fast.begin()), *one, *other);

    const weir_edge_stats& stats = coverage.stats;
    for (const auto& [name, count] :
         std::map<std::string, uint64_t>{{"windows_lowered", stats.windows_lowered},
                                         {"marks_seen", stats.marks_seen},
                                         {"marks_returned", stats.marks_returned},
                                         {"stamped", stats.stamped},
                                         {"malformed", stats.malformed},
                                         {"drops_window", stats.drops_window},
                                         {"drops_spoofed", stats.drops_spoofed},
                                         {"drops_untracked", stats.drops_untracked},
                                         {"requests_sent", stats.requests_sent},
                                         {"reports_sent", stats.reports_sent}})
        report.expect("the trials exercise " + name, count, at_least(1));
    report.expect("states that connections ended in", coverage.states.size(), at_least(5));
}

const Scenario scenario{"edge-paths-agree", Group::figures,
                        "the edge's fast and slow paths give the same results", run};

} // namespace
