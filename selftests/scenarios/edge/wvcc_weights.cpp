// SPDX-License-Identifier: MIT
// WVCC's Figure 2 with real, unmodified TCP. The topology is in edges.h.
#include "edges.h"
#include "scenario.h"

using namespace lab;

namespace {

using Shape = Hypervisors::Shape;

struct Outcome {
    double error, use;
};

Shape without_edges(Shape shape) {
    shape.edge = shape.far_edge = "";
    return shape;
}

Shape with_acdc(Shape shape) {
    shape.edge += "\nlaw = 'acdc'";
    return shape;
}

Duration warm_up_for(Rate rate) {
    if (rate < gbit)
        return 1500ms;
    return rate > gbit ? 200ms : 400ms;
}

// `flows` has each guest's options. The last entry is repeated for any further guests.
Outcome run_one(Report& report, Table& table, const std::string& name, const Shape& shape,
                const std::vector<FlowOptions>& flows = {{}}) {
    const Duration warm_up = warm_up_for(shape.rate);
    Hypervisors net{shape};
    std::vector<Meter> meters;
    for (size_t i = 0; i < shape.weights.size(); ++i)
        meters.push_back(net.send(i, flows[std::min(i, flows.size() - 1)]));
    Recorder recorder{meters, 10ms};
    auto row = recorder.run(warm_up * (shape.rate > gbit ? 3 : 4)).means(warm_up);
    report.plot(format_rate(shape.rate) + "-" + name, "Mbit/s", recorder.series());

    const Outcome outcome{share_error(row, shape.weights), total(row) * mbit / shape.rate * 100};
    row.insert(row.begin(), {outcome.error, outcome.use});
    table.rows.push_back({format_rate(shape.rate) + ", " + name, row});
    return outcome;
}

Table make_table() {
    return {"Mbit/s", {"error, %", "used, %", "g1", "g2", "g3", "g4"}};
}

void compare(Report& report, Table& table, const std::string& name, const Shape& shape,
             const std::vector<FlowOptions>& flows = {{}}, double most = 5) {
    const auto weir = run_one(report, table, name, shape, flows);
    const auto none = run_one(report, table, name + " no edge", without_edges(shape), flows);
    const auto at = format_rate(shape.rate) + ", " + name;
    report.expect(at + ": error, %", weir.error, at_most(most), {"no edge", none.error});
    report.expect(at + ": used, %", weir.use, at_least(95));
}

std::vector<Rate> rates(const Report& report) {
    return report.full() ? std::vector{gbit, 10 * gbit} : std::vector{gbit};
}

void figure(Report& report) {
    Table table = make_table();
    for (const Rate rate : {gbit, 10 * gbit}) {
        compare(report, table, "1-2-3-4", {{1, 2, 3, 4}, rate});
        if (!report.full())
            continue;
        compare(report, table, "1-1-2-3", {{1, 1, 2, 3}, rate});
        run_one(report, table, "1-1-2-3 ACDC", with_acdc({{1, 1, 2, 3}, rate}));
        run_one(report, table, "1-2-3-4 ACDC", with_acdc({{1, 2, 3, 4}, rate}));
    }
    report.table(table);
}

void mixed(Report& report) {
    Table table = make_table();
    const auto stacks = [](bool ecn) {
        return std::vector<FlowOptions>{{.congestion = "cubic", .ecn = ecn},
                                        {.congestion = "reno", .ecn = ecn},
                                        {.congestion = "bbr", .ecn = ecn},
                                        {.congestion = "dctcp", .ecn = ecn}};
    };
    for (const Rate rate : rates(report)) {
        const Shape shape{{1, 2, 3, 4}, rate};
        compare(report, table, "four TCPs", shape, stacks(false));
        compare(report, table, "four TCPs with ECN", shape, stacks(true));
        compare(report, table, "100 and 200 us",
                {{1, 2, 3, 4}, rate, {100us, 200us, 100us, 200us}});
        compare(report, table, "150 us inside the hosts",
                {.weights = {1, 2, 3, 4}, .rate = rate, .inside = 150us});
        if (report.full())
            compare(report, table, "weights in hundreds", {{100, 200, 300, 400}, rate});
    }
    report.table(table);
}

void per_tenant(Report& report) {
    Table table = make_table();
    const std::vector<FlowOptions> flows{{}, {.connections = 16}};
    Shape shape{.weights = {1, 1}, .rate = 10 * gbit};
    const auto per_flow = run_one(report, table, "flow", shape, flows);
    shape.edge = "wvcc = 'tenant'";
    const auto weir = run_one(report, table, "tenant", shape, flows);
    report.expect("1 connection against 16: error, %", weir.error, at_most(10),
                  {"each with the weight", per_flow.error});
    report.expect("used, %", weir.use, at_least(95));
    report.table(table);
}

void places(Report& report) {
    Table table = make_table();
    for (const Rate rate : rates(report)) {
        const auto at = [&](Attachment attachment) {
            return Shape{.weights = {1, 1, 2, 3}, .rate = rate, .attachment = attachment};
        };
        compare(report, table, "routed IPv6", at(Attachment::routed), {{.ip = Ip::v6}});
        compare(report, table, "uplinks", at(Attachment::uplink));
        compare(report, table, "Open vSwitch", at(Attachment::ovs));
    }
    report.table(table);
}

void beside_hosts(Report& report) {
    Table table = make_table();
    const FlowOptions guest{}, host{.congestion = "wvcc"};
    for (const Rate rate : rates(report)) {
        const Shape shape{{1, 1, 2, 3}, rate};
        compare(report, table, "g1 and g4 are hosts", shape, {host, guest, guest, host});
        if (report.full())
            compare(report, table, "g2 and g3 are hosts", shape, {guest, host, host, guest});
    }
    report.table(table);
}

void other_ports(Report& report) {
    Table table = make_table();
    const std::vector<std::pair<Rate, std::string>> ports{
        {400 * mbit, "30kb"}, {gbit, "20kb"},       {gbit, "100kb"},
        {gbit, "200us"},      {2.5 * gbit, "30kb"}, {10 * gbit, "100kb"}};
    for (const auto& [rate, ecn] : ports)
        compare(report, table, "marks at " + ecn,
                {.weights = {1, 1, 2, 3}, .rate = rate, .ecn = ecn});
    // This case is reported but not checked: the port is too slow for the control law.
    run_one(report, table, "marks at 30kb", {{1, 1, 2, 3}, 100 * mbit});
    report.table(table);
}

void offloaded(Report& report) {
    Table table = make_table();
    for (const Rate rate : rates(report)) {
        Shape shape{.weights = {1, 1, 2, 3}, .rate = rate, .options = "vlan 20", .tso = true};
        compare(report, table, "1-1-2-3", shape);
        shape.weights = {1, 2, 3, 4};
        compare(report, table, "1-2-3-4", shape);
    }
    report.table(table);
}

// The longest time after an arrival until all rates over 20 ms stay within 10%
double settling(Report& report, const std::string& name, const Shape& shape,
                const std::array<const char*, 3>& kinds = {"cubic", "cubic", "cubic"}) {
    const Duration stage = 400ms;
    Hypervisors net{shape};
    std::vector<Meter> meters;
    for (size_t i = 0; i < 3; ++i)
        meters.push_back(net.send(i, {.congestion = kinds.at(i), .start = stage * i}));
    Recorder recorder{meters, 20ms};
    recorder.run(3 * stage);
    report.plot(format_rate(shape.rate) + "-" + name, "Mbit/s", recorder.series());

    const double all = shape.rate / mbit;
    const auto& series = recorder.series();
    return std::max({settling_ms(series, {all}, 10, 0s, stage),
                     settling_ms(series, {all / 3, all * 2 / 3}, 10, stage, 2 * stage),
                     settling_ms(series, {all / 6, all / 3, all / 2}, 10, 2 * stage, 3 * stage)});
}

void arrivals(Report& report) {
    for (const Rate rate : rates(report)) {
        const Shape shape{{1, 2, 3}, rate};
        const auto at = format_rate(rate) + ": settled after, ms";
        const Control none{"no edge", settling(report, "no edge", without_edges(shape))};
        report.expect(at, settling(report, "edge", shape), at_most(200), none);
        if (!report.full())
            continue;
        const Shape uneven{shape.weights, rate, {100us, 200us, 100us}};
        report.expect(at + ", with three TCPs and two round trips",
                      settling(report, "mixed", uneven, {"bbr", "reno", "dctcp"}), at_most(200),
                      {"AC/DC", settling(report, "ACDC", with_acdc(shape))});
    }
}

// The return path has no queue, so a round trip is a probe's one-way delay plus half the base RTT.
double round_trip_ms(const Shape& shape) {
    Hypervisors net{shape};
    for (size_t i = 0; i < 4; ++i)
        net.send(i);
    sleep(shape.rate > gbit ? 200ms : 500ms);
    Probe probe{*net.guests[4], net.sink, {.port = 7001, .rate = mbit, .frame = 64}};
    sleep(shape.rate > gbit ? 300ms : 1s);
    probe.stop();
    sleep(20ms);
    Values delays;
    for (const auto& arrival : probe.arrivals())
        delays.push_back(millis(arrival.delay + shape.round_trips[0] / 2));
    return percentile(delays, 99);
}

void delay(Report& report) {
    for (const Rate rate : rates(report)) {
        const Shape shape{{1, 1, 2, 3, 1}, rate};
        Shape fifo = without_edges(shape);
        fifo.ecn = "";
        const double cubic = round_trip_ms(fifo);
        report.expect(format_rate(rate) + ": 99th percentile round trip, ms", round_trip_ms(shape),
                      at_most(cubic / 5), {"CUBIC in a FIFO", cubic});
    }
}

const std::array scenarios{
    Scenario{"wvcc_weights", Group::figures, "guests' TCP has its tenant's weight", figure},
    Scenario{"wvcc_mixed", Group::studies, "weights hold with mixed TCPs and round trips", mixed},
    Scenario{"wvcc_tenant", Group::figures, "more connections win nothing", per_tenant},
    Scenario{"wvcc_places", Group::figures, "on routers, uplinks and Open vSwitch", places},
    Scenario{"wvcc_beside", Group::studies, "beside hosts that run tcp_wvcc", beside_hosts},
    Scenario{"wvcc_ports", Group::studies, "at other rates and thresholds", other_ports},
    Scenario{"wvcc_tso", Group::studies, "with guests that send in bursts", offloaded},
    Scenario{"wvcc_arrivals", Group::figures, "shares settle after an arrival", arrivals},
    Scenario{"wvcc_delay", Group::figures, "the queue stays short", delay}};

} // namespace
