// SPDX-License-Identifier: MIT
// Incast with unmodified TCP, alone and beside 400 Mbit/s of UDP (the thesis's
// chapters III to V). The topology is in incast.h.
#include "incast.h"
#include "scenario.h"

using namespace lab;

namespace {

constexpr long kb = 1024;
const std::vector<int> all_servers{2, 4, 8, 16, 32, 64};
const std::vector<long> all_buffers{32, 64, 128, 256};

// Prints and plots a grid, and gives each cell to `check`.
template <class Check>
void grid(Report& report, const std::string& name, IncastCell cell, const std::vector<int>& servers,
          const std::vector<long>& buffers, Check check) {
    const bool mixed = cell.udp > 0;
    Table table{name + (mixed ? ": Mbit/s on the link" : ": goodput, Mbit/s") + ", by servers", {}};
    for (const int count : servers)
        table.columns.push_back(std::to_string(count));
    std::vector<Series> curves;
    for (const long buffer : buffers) {
        Series& curve = curves.emplace_back(Series{fmt::format("{} KB", buffer), {}, {}});
        for (const int count : servers) {
            cell.servers = count;
            cell.buffer = buffer * kb;
            const auto result = run_incast(cell);
            curve.times.push_back(count);
            curve.values.push_back(mixed ? result.tcp + result.udp : result.goodput);
            check(fmt::format("{} servers, {} KB: ", count, buffer), cell, result);
        }
        table.rows.push_back({curve.name, curve.values});
    }
    report.table(table);
    report.plot(name, "Mbit/s", curves, "servers");
}

// A cell that collapses without feedback is run that way too, as the control.
void expect(Report& report, const std::string& what, IncastCell cell, const IncastResult& result,
            double least, double (*figure)(const IncastResult&)) {
    if (cell.servers < 64) {
        report.expect(what, figure(result), at_least(least));
        return;
    }
    cell.variant = no_feedback;
    cell.window = 1s;
    report.expect(what, figure(result), at_least(least), {"FIFO", figure(run_incast(cell))});
}

IncastCell cell_for(const Report& report) {
    return {.window = report.full() ? 4s : 1s};
}

void alone(Report& report) {
    const auto goodput = [](const IncastResult& result) { return result.goodput; };
    const auto check = [&](const std::string& at, const IncastCell& cell, const auto& result) {
        expect(report, at + "goodput", cell, result, cell.servers > 64 ? 800 : 900, goodput);
    };
    fmt::print("# The thesis reaches 700 Mbit/s at 32 KB, and 800 with more.\n");
    if (!report.full()) {
        grid(report, defaults.name, cell_for(report), {2, 16, 64}, {32}, check);
        return;
    }
    grid(report, defaults.name, cell_for(report), all_servers, all_buffers, check);
    grid(report, "many", cell_for(report), {128, 256}, {256}, check);
}

void mixed(Report& report) {
    auto cell = cell_for(report);
    cell.udp = 400 * mbit;
    const auto carried = [](const IncastResult& result) { return result.tcp + result.udp; };
    const auto check = [&](const std::string& at, const IncastCell& now, const auto& result) {
        const double share = 1000.0 * now.servers / (now.servers + 1);
        report.expect(at + "TCP's part of its max-min share, %", result.tcp / share * 100,
                      at_least(90));
        if (now.servers >= 8)
            expect(report, at + "the link carries", now, result, now.buffer > 32 * kb ? 800 : 700,
                   carried);
    };
    fmt::print("# The thesis reaches 700 Mbit/s at 32 KB, and 800 with more.\n");
    grid(report, defaults.name, cell, report.full() ? all_servers : std::vector{2, 64},
         report.full() ? all_buffers : std::vector{32L}, check);
    if (report.full()) {
        cell.variant = plain_qcn;
        cell.window = 2s;
        grid(report, plain_qcn.name, cell, all_servers, all_buffers, [](auto&&...) {});
    }
}

// Mean goodput over every buffer
struct Goodput {
    double two = 0;  // with two servers
    double many = 0; // with 16 to 64
};

Goodput survey(Report& report, IncastCell cell) {
    const auto name = cell.variant.name == no_feedback.name ? cell.congestion : cell.variant.name;
    cell.window = 2s;
    Values two, many;
    double best = 0;
    grid(report, name, cell, all_servers, all_buffers,
         [&](auto&&, const IncastCell& now, const IncastResult& result) {
             best = std::max(best, result.goodput);
             if (now.servers == 2)
                 two.push_back(result.goodput);
             else if (now.servers >= 16)
                 many.push_back(result.goodput);
         });
    // No result can exceed the link's goodput.
    report.expect(name + ": its best cell", best, {1, 960});
    return {total(two) / static_cast<double>(two.size()),
            total(many) / static_cast<double>(many.size())};
}

void without_weir(Report& report) {
    const auto cubic = survey(report, {.variant = no_feedback});
    for (const char* congestion : {"dctcp", "bbr"})
        survey(report, {.variant = no_feedback, .congestion = congestion});
    report.expect("CUBIC, 16 to 64 servers: mean goodput", cubic.many, at_most(450),
                  {"2 servers", cubic.two});
}

IncastCell thesis(const std::string& sampling, bool adaptive) {
    return {.variant = {
                sampling + (adaptive ? " and adaptive" : ""),
                fmt::format("{{ preset = 'thesis', sampling = '{}' }}", sampling),
                {{WEIR_REACT_A_PRESET, WEIR_PRESET_THESIS}, {WEIR_REACT_A_ADAPTIVE, adaptive}}}};
}

void samplings(Report& report) {
    const double standard = survey(report, thesis("standard", false)).many;
    for (const std::string sampling : {"every", "memory"})
        report.expect("sampling '" + sampling + "', 16 to 64 servers: mean goodput",
                      survey(report, thesis(sampling, false)).many, at_least(450),
                      {"plain QCN", standard});
    survey(report, thesis("detailed", false));
}

// An adaptive increase gains little here without congestion memory.
void adaptive(Report& report) {
    const double lone = survey(report, thesis("standard", true)).many;
    report.expect("with congestion memory, 16 to 64 servers: mean goodput",
                  survey(report, thesis("memory", true)).many, at_least(450),
                  {"adaptive alone", lone});
    survey(report, thesis("detailed", true));
}

// Incast at rates, block sizes and round trips that the thesis does not use.
void variety(Report& report) {
    Table table{"Goodput in % of the port's rate", {"defaults", "drops/s", "FIFO"}};
    const std::vector<std::pair<std::string, IncastCell>> cases{
        {"BBR", {.servers = 32, .buffer = 32 * kb, .congestion = "bbr"}},
        {"DCTCP", {.servers = 32, .buffer = 32 * kb, .congestion = "dctcp"}},
        {"one tenant", {.servers = 48, .buffer = 48 * kb, .one_tenant = true}},
        {"blocks of 32 KB", {.servers = 48, .buffer = 32 * kb, .block = 32 * kb}},
        {"blocks of 8 KB", {.servers = 48, .buffer = 48 * kb, .block = 8 * kb}},
        {"6 servers, 64 KB", {.servers = 6, .buffer = 32 * kb, .block = 64 * kb}},
        {"500 us", {.servers = 12, .buffer = 48 * kb, .round_trip = 500us}},
        {"100 Mbit/s", {.servers = 24, .buffer = 32 * kb, .warm_up = 3s, .line = 100 * mbit}},
        {"10 Gbit/s", {.servers = 48, .buffer = 128 * kb, .line = 10 * gbit}}};
    for (auto [name, cell] : cases) {
        cell.window = cell.line > gbit ? 500ms : 2s;
        const auto weir = run_incast(cell);
        cell.variant = no_feedback;
        cell.one_tenant = false;
        const double percent = mbit / cell.line * 100, fifo = run_incast(cell).goodput * percent;
        table.rows.push_back({name, {weir.goodput * percent, weir.drops, fifo}});
        report.expect(name + ": goodput, %", weir.goodput * percent, at_least(80), {"FIFO", fifo});
    }
    report.table(table);
}

const std::array scenarios{
    Scenario{"incast", Group::figures, "many servers through a shallow buffer", alone},
    Scenario{"incast_mixed", Group::figures, "the same beside UDP", mixed},
    Scenario{"incast_variety", Group::studies, "incast at other rates and sizes", variety},
    Scenario{"incast_tcp", Group::studies, "incast without weir", without_weir},
    Scenario{"incast_sampling", Group::studies, "incast under the thesis's samplings", samplings},
    Scenario{"incast_adaptive", Group::studies, "the same with adaptive R_AI", adaptive}};

} // namespace
