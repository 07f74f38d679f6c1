// SPDX-License-Identifier: MIT
// TCP's headers and options, and an edge's connection with any segments from either side.
#include "fuzz.h"

extern "C" {
#include "algo/wvcc/track.h"
}

namespace {

// Parses the options independently, and compares the results.
void check_options(const weir_syn_options& options, const std::vector<u8>& header) {
    int mss = 0, wscale = -1;
    bool is_signed = false, multipath = false;
    for (size_t at = WEIR_TCP_HEADER_MIN; at < header.size() && header[at] != 0;) {
        const u8 kind = header[at];
        const size_t length = kind == 1 ? 1 : at + 1 < header.size() ? header[at + 1] : 0;
        if ((kind != 1 && length < 2) || at + length > header.size())
            break;
        if (kind == 2 && length == 4)
            mss = header[at + 2] * 256 + header[at + 3];
        if (kind == 3 && length == 3)
            wscale = std::min<int>(header[at + 2], 14);
        is_signed = is_signed || kind == 19 || kind == 29;
        multipath = multipath || kind == 30;
        at += length;
    }
    REQUIRE(options.mss == mss && (options.has_wscale ? options.wscale : -1) == wscale);
    REQUIRE(options.is_signed == is_signed && options.multipath == multipath);
}

bool read(weir_segment& segment, Input& input) {
    auto header = input.bytes(WEIR_TCP_HEADER_MIN);
    header.resize(WEIR_TCP_HEADER_MIN);
    const u32 total = WEIR_TCP_HEADER_MIN + input.magnitude(20);
    if (!weir_segment_read(&segment, header.data(), total))
        return false;
    REQUIRE(segment.header_len >= WEIR_TCP_HEADER_MIN && segment.len <= total &&
            segment.header_len + segment.len == total);
    std::vector<u8> whole(segment.header_len);
    for (size_t at = 0; at < whole.size(); at++)
        whole[at] = at < header.size() ? header[at] : input.byte();
    weir_segment_read_options(&segment, whole.data());
    check_options(segment.options, whole);
    return true;
}

// Random headers would seldom continue a connection, so most segments are derived from its state.
weir_segment next_in_sequence(const weir_track& track, bool out, Input& input) {
    const u8 kind = input.byte();
    weir_segment segment{};
    segment.flags = WEIR_TCP_ACK | (kind & (WEIR_TCP_ECE | WEIR_TCP_URG));
    segment.seq = kind & 1 ? track.snd_una : track.snd_nxt;
    segment.ack = kind & 1 ? track.snd_nxt : track.snd_una + (out ? 0 : input.magnitude(30));
    segment.len = input.magnitude(20);
    segment.window = kind & 2 ? input.magnitude(15) : 0xffff;
    if (!(kind & 4))
        segment.urgent = WEIR_COUNT_VERSION << 14 | ((track.peer_count + input.byte()) & 0xfff);
    return segment;
}

void check_law(const weir_track& track) {
    if (track.state == WEIR_CONNECTION_HANDSHAKE)
        return;
    const weir_wvcc& law = track.law;
    REQUIRE(weir_wvcc_window(&law) >= 2U * track.mss &&
            weir_wvcc_window(&law) <= WEIR_WVCC_WINDOW_MAX);
    REQUIRE(law.alpha <= WEIR_WVCC_ONE && law.marked_time <= law.time);
}

void check_out(const weir_track& track, const weir_segment& was, const weir_segment& is) {
    REQUIRE(is.window == was.window);
    if (was.flags & WEIR_TCP_URG && !(was.flags & WEIR_TCP_SYN))
        REQUIRE(is.urgent == was.urgent);
    // A count that the guest forged never gets out.
    if (!(was.flags & WEIR_TCP_SYN) && weir_segment_has_count(&is))
        REQUIRE(track.paired &&
                (is.urgent & 0xfff) == (track.marks_seen / WEIR_COUNT_UNIT & 0xfff));
}

void check_in(const weir_track& before, const weir_track& track, const weir_segment& was,
              const weir_segment& is) {
    REQUIRE(is.window <= was.window);
    if (was.flags & WEIR_TCP_URG)
        REQUIRE(is.urgent == was.urgent);
    if (is.window == was.window)
        return;
    const u32 bytes = u32(is.window) << track.wscale;
    REQUIRE(weir_track_rewrites(&track) && !(was.flags & WEIR_TCP_SYN));
    REQUIRE(bytes >= 2U * track.mss);
    REQUIRE(!weir_seq_before(is.ack, before.right_edge) || bytes >= before.right_edge - is.ack);
}

} // namespace

void fuzz(Input& input) {
    const u8 rule = input.byte();
    const u32 max_weight = 1 + input.magnitude(13);
    weir_track_args args{};
    args.now = WEIR_SECOND;
    args.weight = weir_wvcc_weight(rule & 16 ? max_weight : 1, max_weight, input.magnitude(22));
    args.syn_token = WEIR_COUNT_VERSION << 14 | WEIR_COUNT_HELLO;
    args.passive = rule & 1;
    args.acdc = rule & 2;
    args.untrusted = rule & 4;
    args.limits_untracked = rule & 8;

    weir_track track{};
    while (input.more()) {
        const u8 step = input.byte();
        const bool out = step & 1;
        args.now += input.magnitude(40);
        weir_segment was;
        if (step & 6)
            was = next_in_sequence(track, out, input);
        else if (!read(was, input))
            continue;
        was.ecn = step >> 6;

        const weir_track before = track;
        weir_segment is = was;
        if (!out) {
            weir_track_in(&track, &is, &args);
            check_in(before, track, was, is);
        } else if (weir_track_out(&track, &is, &args) == WEIR_TRACK_PASS) {
            check_out(track, was, is);
        } else {
            REQUIRE(was.len && !args.passive);
        }
        REQUIRE(is.seq == was.seq && is.ack == was.ack && is.flags == was.flags);
        if (was.flags & WEIR_TCP_SYN && was.options.is_signed)
            REQUIRE(is.urgent == was.urgent && is.ecn == was.ecn);
        check_law(track);
    }
}
