// SPDX-License-Identifier: MIT
// Fuzzes the parser of congestion messages, and a limiter that accepts every valid message.
#include "fuzz.h"

#include <cstring>

extern "C" {
#include "algo/qcn/cnm.h"
#include "algo/qcn/rp.h"
}

namespace {

std::vector<u8> written(const weir_cnm& cnm) {
    u8 bytes[WEIR_CNM_MAX];
    return {bytes, bytes + weir_cnm_write(&cnm, bytes)};
}

bool read(weir_cnm& cnm, const std::vector<u8>& bytes) {
    const int length = weir_cnm_read(&cnm, bytes.data(), bytes.size());
    if (length < 0) {
        REQUIRE(length == -EINVAL || length == -EPROTO);
        return false;
    }
    const u32 plain = WEIR_CNM_HEADER_LEN + cnm.sample_len;
    REQUIRE(u32(length) <= bytes.size() && cnm.feedback.fb < 64);
    // The signature is taken from the end of that length.
    REQUIRE(u32(length) == plain + WEIR_TRAILER_LEN ||
            (u32(length) == plain && !cnm.is_signed && !cnm.feedback.rate));

    weir_cnm again;
    REQUIRE(weir_cnm_read(&again, bytes.data(), length) == length);
    REQUIRE(written(again) == written(cnm));
    const auto own = written(cnm);
    REQUIRE(weir_cnm_read(&again, own.data(), own.size()) == int(own.size()));
    REQUIRE(written(again) == own && !std::memcmp(&own[2], &bytes[2], 12));
    return true;
}

} // namespace

void fuzz(Input& input) {
    weir_overrides overrides{};
    overrides.value[WEIR_REACT_A_PRESET] = WEIR_PRESET_DEFAULT + input.byte() % WEIR_PRESET_THESIS;
    weir_rp_context ctx{};
    const weir_react_params& params = ctx.params;
    weir_react_resolve(&ctx.params, &overrides,
                       weir_clamp(input.magnitude(44), WEIR_RATE_MIN, WEIR_RATE_MAX));
    weir_rp limiter{};
    u64 now = WEIR_SECOND;
    weir_rp_init(&limiter, &ctx, now);

    while (input.more()) {
        weir_cnm cnm;
        if (read(cnm, input.bytes(input.byte()))) {
            const u64 before = limiter.rate;
            if (cnm.feedback.rate && params.fair_rate) {
                weir_rp_set_rate(&limiter, &ctx, cnm.feedback.rate, now);
            } else if (cnm.feedback.fb) {
                weir_rp_decrease(&limiter, &ctx, cnm.feedback.fb, now);
                REQUIRE(limiter.rate <= before && limiter.rate >= before / 2);
            }
        }
        now += input.magnitude(36);
        weir_rp_sent(&limiter, &ctx, input.magnitude(20), now);
        REQUIRE(limiter.rate >= params.min_rate && limiter.rate <= params.max_rate);
    }
}
