// SPDX-License-Identifier: MIT
// Rate reports: the parser, and a throttle whose far end may say anything.
#include "fuzz.h"

#include <cstring>
#include <linux/weir.h>

extern "C" {
#include "algo/throttle/throttle.h"
}

namespace {

bool read(weir_report& report, const std::vector<u8>& bytes) {
    if (!weir_report_read(&report, bytes.data(), bytes.size()))
        return false;
    REQUIRE(bytes.size() >= WEIR_REPORT_LEN && bytes.size() <= WEIR_REPORT_MAX);
    REQUIRE(report.nonce && report.period >= WEIR_MS && report.period <= WEIR_SECOND);
    u8 own[WEIR_REPORT_LEN];
    weir_report_write(&report, own);
    REQUIRE(own[0] == bytes[0] &&
            own[1] == (bytes[1] & (WEIR_REPORT_F_REQUEST | WEIR_REPORT_F_SIGNED)));
    REQUIRE(!std::memcmp(own + 2, &bytes[2], WEIR_REPORT_LEN - WEIR_REPORT_SIGNATURE_LEN - 2));
    return true;
}

weir_throttle_params choose_params(Input& input) {
    weir_overrides given{};
    const u8 chosen = input.byte();
    auto give = [&](int attribute, u64 low, u64 high) {
        const u64 value = weir_clamp(input.magnitude(weir_highest_bit(high) + 1), low, high);
        if (chosen >> (attribute - WEIR_PARAM_FIRST) & 1) {
            given.value[attribute] = value;
            given.mask |= 1U << attribute;
        }
    };
    given.value[WEIR_THROTTLE_A_PRESET] = chosen & 1 ? WEIR_THROTTLE_NETSHARE : 1;
    give(WEIR_THROTTLE_A_PERIOD, WEIR_MS, WEIR_SECOND);
    give(WEIR_THROTTLE_A_HEADROOM, WEIR_FRACTION_ONE / 1000, WEIR_FRACTION_ONE);
    give(WEIR_THROTTLE_A_GROWTH, WEIR_FRACTION_ONE / 1000, WEIR_FRACTION_ONE);
    give(WEIR_THROTTLE_A_TOLERANCE, 0, WEIR_FRACTION_ONE / 2);
    give(WEIR_THROTTLE_A_STEP, 0, WEIR_RATE_MAX);
    give(WEIR_THROTTLE_A_MIN_RATE, WEIR_RATE_MIN, WEIR_RATE_MAX);
    give(WEIR_THROTTLE_A_LAPSE, 3, 1000);
    weir_throttle_params params;
    weir_throttle_resolve(&params, &given);
    return params;
}

struct Stream {
    const weir_throttle_params params;
    weir_throttle throttle{};
    weir_stream_totals totals{};
    u64 now = WEIR_SECOND, nonces = 0;

    void send(u32 bytes, bool held) {
        totals.offered += bytes;
        totals.sent += bytes;
        totals.held += held;
        if (weir_throttle_request_due(&throttle, &params, totals.offered, now) && !throttle.nonce)
            throttle.nonce = ++nonces;
        weir_throttle_sent(&throttle, bytes, now);
    }

    void receive(const weir_report& report) {
        u8 before[sizeof throttle];
        std::memcpy(before, &throttle, sizeof before);
        if (weir_throttle_receive(&throttle, &params, &report, &totals, now))
            REQUIRE(report.nonce == nonces);
        else
            REQUIRE(!std::memcmp(before, &throttle, sizeof before));
    }
};

} // namespace

void fuzz(Input& input) {
    Stream stream{choose_params(input)};
    const weir_throttle_params& params = stream.params;
    const weir_throttle& throttle = stream.throttle;
    while (input.more()) {
        const u8 step = input.byte();
        stream.now += input.magnitude(36);
        weir_report report{};
        if (step % 4 == 0) {
            if (read(report, input.bytes(input.byte())))
                stream.receive(report);
        } else if (step % 4 == 1) { // a valid next report, which is rare by chance
            report.nonce = throttle.nonce ? throttle.nonce : ~0ULL;
            report.meter = 1 + step / 128;
            report.age = throttle.newest_age + input.magnitude(62);
            report.bytes = throttle.delivered + input.magnitude(62);
            stream.receive(report);
        } else {
            stream.send(input.magnitude(20), step & 1);
        }
        const u64 rate = weir_throttle_rate(&throttle, stream.now);
        REQUIRE(!rate || (rate >= params.min_rate && rate <= WEIR_RATE_MAX));
        REQUIRE(!weir_throttle_rate(&throttle, stream.now + params.lapse * params.period));
    }
}
