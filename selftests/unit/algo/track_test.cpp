// SPDX-License-Identifier: MIT
#include "seeded.h"

extern "C" {
#include "algo/wvcc/track.h"
}

namespace {

constexpr u16 syn_token = WEIR_COUNT_VERSION << 14 | WEIR_COUNT_HELLO;

struct Connection {
    Connection(u32 isn, u8 wscale, bool is_signed = false) {
        args.now = WEIR_SECOND;
        args.weight = weir_wvcc_weight(1, 1, 0);
        args.syn_token = syn_token;
        args.untrusted = true;
        weir_segment syn{};
        syn.flags = WEIR_TCP_SYN;
        syn.seq = isn;
        syn.options.seen = syn.options.has_wscale = true;
        syn.options.is_signed = is_signed;
        syn.options.wscale = wscale;
        weir_segment answer = syn;
        weir_track_out(&track, &syn, &args);
        answer.flags |= WEIR_TCP_ACK;
        answer.ack = isn + 1;
        answer.urgent = syn.urgent;
        weir_track_in(&track, &answer, &args);
    }

    // Returns the window that the guest is shown.
    u32 acknowledge(u32 ack, u32 marked) {
        weir_segment segment{};
        segment.flags = WEIR_TCP_ACK;
        segment.ack = ack;
        segment.window = UINT16_MAX;
        segment.urgent = WEIR_COUNT_VERSION << 14 | (marked / WEIR_COUNT_UNIT & 0xfff);
        weir_track_in(&track, &segment, &args);
        return segment.window;
    }

    weir_track_verdict send(u32 seq, u32 len) {
        weir_segment segment{};
        segment.flags = WEIR_TCP_ACK;
        segment.seq = seq;
        segment.len = len;
        return weir_track_out(&track, &segment, &args);
    }

    weir_track track{};
    weir_track_args args{};
};

weir_segment any_segment(Dice& dice, const weir_track& track) {
    const auto near = [&](u32 place) {
        return static_cast<u32>(dice.one_in(4) ? place - dice.up_to(UINT32_MAX)
                                               : place + dice.up_to(4096) - 1);
    };
    weir_segment segment{};
    segment.seq = near(track.snd_nxt);
    segment.ack = near(track.snd_una);
    segment.len = static_cast<u32>(dice.up_to(65536) - 1);
    segment.flags = dice.one_in(50) ? static_cast<u16>(dice.between(0, 0x1ff)) : u16{WEIR_TCP_ACK};
    segment.window = static_cast<u16>(dice.up_to(65536) - 1);
    segment.urgent = dice.one_in(4) ? syn_token : static_cast<u16>(dice.between(0, UINT16_MAX));
    segment.ecn = static_cast<u8>(dice.between(0, 3));
    segment.options.seen = (segment.flags & WEIR_TCP_SYN) != 0;
    segment.options.has_wscale = dice.one_in(2);
    segment.options.wscale = static_cast<u8>(dice.between(0, 14));
    segment.options.mss = static_cast<u16>(dice.up_to(65536) - 1);
    segment.options.window = segment.window;
    return segment;
}

// This covers the wrap of the sequence numbers and of the mark count, at every window scale.
TEST(Track, AGuestThatObeysIsNeverPolicedAndItsWindowNeverRetreats) {
    for_seeds(60, [](Dice& dice) {
        const auto wscale = static_cast<u8>(dice.between(0, 14));
        u32 acked = UINT32_MAX - static_cast<u32>(dice.up_to(100'000));
        Connection connection{acked - 1, wscale};
        ASSERT_EQ(connection.track.state, WEIR_CONNECTION_PAIRED);
        u32 next = acked;
        u32 right = acked;
        u32 marked = 0;
        for (int i = 0; i < 3000; ++i) {
            connection.args.now += dice.up_to(WEIR_MS);
            const auto step = std::min(next - acked, static_cast<u32>(dice.between(0, 8000)));
            acked += step;
            marked += dice.one_in(3) ? step : 0;
            const u32 offered = acked + (connection.acknowledge(acked, marked) << wscale);
            ASSERT_FALSE(weir_seq_before(offered, right));
            right = offered;
            ASSERT_EQ(connection.send(right, 2), WEIR_TRACK_PAST_WINDOW);
            const auto len = std::min(right - next, static_cast<u32>(dice.between(0, 16000)));
            ASSERT_EQ(connection.send(next, len), WEIR_TRACK_PASS);
            next += len;
        }
    });
}

TEST(Track, RandomSegmentsNeverRaiseAWindow) {
    unsigned lowered = 0;
    for_seeds(500, [&](Dice& dice) {
        Connection connection{static_cast<u32>(dice.up_to(UINT32_MAX)),
                              static_cast<u8>(dice.between(0, 14))};
        connection.args.limits_untracked = dice.one_in(2);
        connection.args.acdc = dice.one_in(4);
        for (int i = 0; i < 500; ++i) {
            connection.args.now += dice.up_to(100 * WEIR_SECOND) - 1;
            auto segment = any_segment(dice, connection.track);
            const u16 window = segment.window;
            if (dice.one_in(2))
                weir_track_out(&connection.track, &segment, &connection.args);
            else
                weir_track_in(&connection.track, &segment, &connection.args);
            ASSERT_LE(segment.window, window);
            lowered += segment.window < window ? 1 : 0;
        }
    });
    EXPECT_GT(lowered, 100U);
}

// Otherwise a first sample behind a queue could be taken for the minimum for minutes.
TEST(Track, APolicedConnectionFindsItsMinimumRttAmongRetransmissions) {
    const auto min_rtt_after = [](u32 retransmitted) {
        Connection connection{0, 7, true};
        connection.track.srtt = connection.track.min_rtt = 9 * WEIR_MS / 16;
        connection.track.next_min_rtt = connection.track.min_rtt;
        connection.track.snd_nxt = 1001;
        connection.send(1001, 1000);
        connection.send(retransmitted, 1000);
        connection.args.now += WEIR_MS;
        connection.acknowledge(2001, 0);
        EXPECT_EQ(weir_track_rtt(&connection.track), 9 * WEIR_MS);
        return connection.track.min_rtt * 16ULL;
    };
    EXPECT_EQ(min_rtt_after(1), WEIR_MS);
    EXPECT_EQ(min_rtt_after(1001), 9 * WEIR_MS);
}

TEST(Track, ASignedConnectionKeepsItsWindow) {
    EXPECT_EQ(Connection(0, 7, true).acknowledge(1, 0), UINT16_MAX);
    EXPECT_LT(Connection(0, 7, false).acknowledge(1, 0), UINT16_MAX);
}

} // namespace
