// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "lqd.h"

/* A bucket is the length as a float with a 3-bit mantissa, so each power of two has eight. */
static u32 exponent(u32 bytes)
{
	return weir_highest_bit(bytes | 8) - 3;
}

static u32 bucket_of(u32 bytes)
{
	return 8 * exponent(bytes) + (bytes >> exponent(bytes));
}

void weir_lqd_init(struct weir_lqd *lqd)
{
	u32 i;

	memset(lqd->busy, 0, sizeof(lqd->busy));
	for (i = 0; i < WEIR_LQD_BUCKETS; i++)
		INIT_LIST_HEAD(&lqd->buckets[i]);
}

void weir_lqd_update(struct weir_lqd *lqd, struct weir_lqd_queue *queue)
{
	u32 bucket, bytes = queue->bytes;

	if (queue->bound) {
		bucket = bucket_of(queue->bound - 1);
		weir_list_del_init(&queue->link);
		if (list_empty(&lqd->buckets[bucket]))
			lqd->busy[bucket / 64] &= ~(1ULL << bucket % 64);
		queue->bound = 0;
	}
	if (bytes) {
		bucket = bucket_of(bytes);
		weir_list_add_tail(&queue->link, &lqd->buckets[bucket]);
		lqd->busy[bucket / 64] |= 1ULL << bucket % 64;
		queue->bound = ((bytes >> exponent(bytes)) + 1) << exponent(bytes);
	}
}

struct weir_lqd_queue *weir_lqd_victim(struct weir_lqd *lqd, u32 bytes)
{
	u32 floor = bucket_of(bytes), word = WEIR_LQD_BUCKETS / 64;

	while (word) {
		struct weir_lqd_queue *queue;
		u32 bucket;

		if (!lqd->busy[word - 1]) {
			word--;
			continue;
		}
		bucket = 64 * (word - 1) + weir_highest_bit(lqd->busy[word - 1]);
		if (bucket <= floor)
			break;
		queue = list_first_entry(&lqd->buckets[bucket], struct weir_lqd_queue, link);
		if (bucket_of(queue->bytes) == bucket)
			return queue;
		weir_lqd_update(lqd, queue);
	}
	return NULL;
}
