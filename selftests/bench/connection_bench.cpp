// SPDX-License-Identifier: MIT
// The edge's tracking of TCP connections. This is part of weir-bench-algo; see algo_bench.cpp.
#include "scatter.h"

#include <benchmark/benchmark.h>

extern "C" {
#include "algo/wvcc/track.h"
}

namespace {

// A segment and its ACK
void connection(benchmark::State& state) {
    weir_track_args args{};
    args.now = WEIR_SECOND;
    args.weight = weir_wvcc_weight(1, 1, 0);
    args.syn_token = WEIR_COUNT_VERSION << 14 | WEIR_COUNT_HELLO;
    weir_track opened{};
    weir_segment syn{};
    syn.flags = WEIR_TCP_SYN;
    syn.options.seen = true;
    weir_track_out(&opened, &syn, &args);
    syn.flags |= WEIR_TCP_ACK;
    syn.ack = 1;
    syn.window = UINT16_MAX;
    weir_track_in(&opened, &syn, &args);

    std::vector<weir_track> tracks(state.range(0), opened);
    Scatter scatter(tracks.size());
    u32 window = 0;
    for ([[maybe_unused]] auto step : state) {
        weir_track& track = tracks[scatter.next(window)];
        weir_segment data{};
        data.flags = WEIR_TCP_ACK;
        weir_segment ack = data;
        data.seq = track.snd_nxt;
        data.len = 1448;
        ack.ack = data.seq + data.len;
        ack.window = UINT16_MAX;
        ack.urgent = WEIR_COUNT_VERSION << 14;
        args.now += 100;
        weir_track_out(&track, &data, &args);
        weir_track_in(&track, &ack, &args);
        window = ack.window;
        if (track.state != WEIR_CONNECTION_PAIRED || track.snd_una != ack.ack)
            state.SkipWithError("it was not tracked");
    }
    state.counters["MB"] = static_cast<double>(tracks.size() * sizeof opened) / 1e6;
}

BENCHMARK(connection)->Arg(16)->Arg(4096)->Arg(1 << 21);

} // namespace
