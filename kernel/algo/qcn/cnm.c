// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "algo/lib/bytes.h"
#include "cnm.h"

#define QUEUE_UNIT 64

static u8 *put_bytes(u8 *out, const u8 *bytes, u32 size)
{
	memcpy(out, bytes, size);
	return out + size;
}

static u8 *put_queue(u8 *out, s32 bytes)
{
	return weir_put_be(out, weir_clamp_signed(bytes / QUEUE_UNIT, -32768, 32767), 2);
}

u32 weir_cnm_write(const struct weir_cnm *cnm, u8 *out)
{
	u8 flags = (cnm->feedback.rate ? WEIR_TRAILER_F_RATE : 0) |
		   (cnm->is_signed ? WEIR_TRAILER_F_SIGNED : 0);
	u8 *at = weir_put_be(out, cnm->feedback.fb & 63, 2);

	at = put_bytes(at, cnm->point, sizeof(cnm->point));
	at = put_queue(at, cnm->feedback.offset);
	at = put_queue(at, cnm->feedback.growth);
	at = weir_put_be(at, cnm->priority << 13, 2);
	at = put_bytes(at, cnm->dst_mac, sizeof(cnm->dst_mac));
	at = weir_put_be(at, cnm->sample_len, 2);
	at = put_bytes(at, cnm->sample, cnm->sample_len);
	if (flags) {
		at = weir_put_be(at, WEIR_TRAILER_MAGIC, 4);
		at = weir_put_be(at, WEIR_TRAILER_VERSION, 1);
		at = weir_put_be(at, flags, 1);
		at = weir_put_be(at, 0, 2);
		at = weir_put_be(at, cnm->serial, 4);
		at = weir_put_be(at, cnm->feedback.rate, 8);
		at = weir_put_be(at, 0, WEIR_CNM_SIGNATURE_LEN);
	}
	return at - out;
}

/* Returns the trailer's length, 0 if there is only padding, or a negative error. */
static int read_trailer(struct weir_cnm *cnm, const u8 *in, u32 len)
{
	if (len < 4 || weir_get_be(in, 4) != WEIR_TRAILER_MAGIC)
		return 0;
	if (len > 4 && in[4] != WEIR_TRAILER_VERSION)
		return -EPROTO;
	if (len < WEIR_TRAILER_LEN)
		return -EINVAL;

	cnm->is_signed = in[5] & WEIR_TRAILER_F_SIGNED;
	cnm->serial = weir_get_be(in + 8, 4);
	if (in[5] & WEIR_TRAILER_F_RATE) {
		cnm->feedback.rate = weir_get_be(in + 12, 8);
		if (!cnm->feedback.rate)
			return -EINVAL;
	}
	return WEIR_TRAILER_LEN;
}

int weir_cnm_read(struct weir_cnm *cnm, const u8 *in, u32 len)
{
	int trailer;
	u32 end;

	memset(cnm, 0, sizeof(*cnm));
	if (len < WEIR_CNM_HEADER_LEN)
		return -EINVAL;
	if (in[0] >> 4)
		return -EPROTO;
	cnm->sample_len = weir_get_be(in + 22, 2);
	end = WEIR_CNM_HEADER_LEN + cnm->sample_len;
	if (cnm->sample_len > WEIR_CNM_SAMPLE_MAX || end > len)
		return -EINVAL;

	cnm->feedback.fb = in[1] & 63;
	memcpy(cnm->point, in + 2, sizeof(cnm->point));
	cnm->feedback.offset = (short)weir_get_be(in + 10, 2) * QUEUE_UNIT;
	cnm->feedback.growth = (short)weir_get_be(in + 12, 2) * QUEUE_UNIT;
	cnm->priority = in[14] >> 5;
	memcpy(cnm->dst_mac, in + 16, sizeof(cnm->dst_mac));
	memcpy(cnm->sample, in + WEIR_CNM_HEADER_LEN, cnm->sample_len);

	trailer = read_trailer(cnm, in + end, len - end);
	return trailer < 0 ? trailer : (int)end + trailer;
}
