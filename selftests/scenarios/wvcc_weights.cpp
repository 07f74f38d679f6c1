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

// `flows` has each guest's options; the last also hold for the rest.
Outcome run_one(Report& report, Table& table, const std::string& name, const Shape& shape,
                const std::vector<FlowOptions>& flows = {{}}) {
    const Duration warm_up = shape.rate > gbit ? 250ms : 400ms;
    Hypervisors net{shape};
    std::vector<Meter> meters;
    for (size_t i = 0; i < shape.weights.size(); ++i)
        meters.push_back(net.send(i, flows[std::min(i, flows.size() - 1)]));
    Recorder recorder{meters, 10ms};
    auto row = recorder.run(warm_up * (report.full() || shape.rate <= gbit ? 4 : 2)).means(warm_up);
    report.plot(spell(shape.rate) + "-" + name, "Mbit/s", recorder.series());

    const Outcome outcome{share_error(row, shape.weights), total(row) * mbit / shape.rate * 100};
    row.insert(row.begin(), {outcome.error, outcome.use});
    table.rows.push_back({spell(shape.rate) + ", " + name, row});
    return outcome;
}

Table make_table() {
    return {"Mbit/s", {"error, %", "used, %", "g1", "g2", "g3", "g4"}};
}

void compare(Report& report, Table& table, const std::string& name, const Shape& shape,
             const std::vector<FlowOptions>& flows = {{}}, double most = 5) {
    const auto weir = run_one(report, table, name, shape, flows);
    const auto none = run_one(report, table, name + " no edge", without_edges(shape), flows);
    const auto at = spell(shape.rate) + ", " + name;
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
        run_one(report, table, "1-1-2-3 ACDC",
                {.weights = {1, 1, 2, 3}, .rate = rate, .edge = "wvcc = 'flow'\nlaw = 'acdc'"});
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

void offloaded(Report& report) {
    Table table = make_table();
    for (const Rate rate : rates(report))
        compare(report, table, "TSO",
                {.weights = {1, 1, 2, 3}, .rate = rate, .options = "vlan 20", .tso = true});
    report.table(table);
}

// The longest time after an arrival until all rates over 20 ms stay within 10%
double settling(Report& report, const std::string& name, const Shape& shape) {
    const Duration stage = 400ms;
    Hypervisors net{shape};
    std::vector<Meter> meters;
    for (size_t i = 0; i < 3; ++i)
        meters.push_back(net.send(i, {.start = stage * i}));
    Recorder recorder{meters, 20ms};
    recorder.run(3 * stage);
    report.plot(spell(shape.rate) + "-" + name, "Mbit/s", recorder.series());

    const double all = shape.rate / mbit;
    const auto& series = recorder.series();
    return std::max({settling_ms(series, {all}, 10, 0s, stage),
                     settling_ms(series, {all / 3, all * 2 / 3}, 10, stage, 2 * stage),
                     settling_ms(series, {all / 6, all / 3, all / 2}, 10, 2 * stage, 3 * stage)});
}

void arrivals(Report& report) {
    for (const Rate rate : rates(report)) {
        const Shape shape{{1, 2, 3}, rate};
        report.expect(spell(rate) + ": settled after, ms", settling(report, "edge", shape),
                      at_most(200), {"no edge", settling(report, "no edge", without_edges(shape))});
    }
}

// The way back is empty, so a round trip is a probe's way there and half the base.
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
        fifo.marks = false;
        const double cubic = round_trip_ms(fifo);
        report.expect(spell(rate) + ": 99th percentile round trip, ms", round_trip_ms(shape),
                      at_most(cubic / 5), {"CUBIC in a FIFO", cubic});
    }
}

const std::array scenarios{
    Scenario{"wvcc_weights", Group::figures, "guests' TCP has its tenant's weight", figure},
    Scenario{"wvcc_mixed", Group::studies, "whatever its kind and round trip", mixed},
    Scenario{"wvcc_tenant", Group::figures, "more connections win nothing", per_tenant},
    Scenario{"wvcc_places", Group::figures, "on routers, uplinks and Open vSwitch", places},
    Scenario{"wvcc_tso", Group::studies, "with guests that send in bursts", offloaded},
    Scenario{"wvcc_arrivals", Group::figures, "shares settle after an arrival", arrivals},
    Scenario{"wvcc_delay", Group::figures, "the queue stays short", delay}};

} // namespace
