/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * The packet classifier: a hierarchical multibit trie with backtracking, which finds the
 * match of highest precedence. It is compiled once and is read-only after that.
 *
 * Where prefixes and port ranges do not nest, a look-up takes at most one step for each byte
 * of the key, however many matches there are. Where they nest, or where only some matches
 * test a field, the look-up may backtrack, and its cost grows with the nesting. The compiler
 * computes the worst case, and refuses a trie of over WEIR_CLASSIFIER_STEPS.
 *
 * The trie is one array of 32-bit cells. A reference (ref) has its kind in its top bits:
 *
 * - A byte node branches on one byte of the key. Its first cell has the byte's offset and a
 *   range of values. A ref for each value follows, and the first and last refs also serve
 *   the values outside the range.
 * - A word node is path compression: it replaces four byte nodes that pass only one value.
 *   Its cells are the offset, the four bytes, and the refs for equal and unequal.
 * - A fork is a backtracking point, where one prefix lies inside another or a match leaves
 *   the field as a wildcard. Its cells are the longer prefix's ref, the shorter prefix's
 *   ref, and the best leaf under the shorter, which is searched only if that leaf could win.
 * - A leaf is a match's index in the order of weir_match_order(), so the lowest leaf wins.
 *
 * A match is not copied under the longer prefixes that it covers, so the trie's size grows
 * in proportion to the number of matches.
 */
#ifndef WEIR_ALGO_CLASSIFY_CLASSIFIER_H
#define WEIR_ALGO_CLASSIFY_CLASSIFIER_H

#include "match.h"

/* The trie has a level for each key, and one for the address family. */
#define WEIR_COUNT_KEY(...)	+ 1
#define WEIR_FIELDS		(1 WEIR_MATCH_KEYS(WEIR_COUNT_KEY))
#define WEIR_FAMILY_LEVEL	4

#define WEIR_TRIE_FORK		(1U << 30)
#define WEIR_TRIE_WORD		(3U << 29)
#define WEIR_TRIE_LEAF		(1U << 31)
#define WEIR_TRIE_MISS		(~0U)

/* These bound the size of a trie, and the nodes and forks that one look-up may visit. */
#define WEIR_CLASSIFIER_CELLS	(16U << 20)
#define WEIR_CLASSIFIER_STEPS	8192

struct weir_classifier {
	u32 *cells;	/* the owner of each leaf, followed by the nodes */
	u32 root;
	u32 steps;	/* an upper bound on the cost of a look-up */
	u32 size;	/* cells in use */
	u16 keys;	/* the union of all matches' keys */
};

/*
 * Compiles @count matches, whose owners must not be 0. Returns 0, -EEXIST if two owners have
 * the same match, -E2BIG if the trie would exceed a bound, or -ENOMEM. May sleep.
 */
int weir_classifier_build(struct weir_classifier *classifier, const struct weir_match *matches,
			  u32 count);

void weir_classifier_free(struct weir_classifier *classifier);

/* Returns the owner of the best match for @key, or 0 if nothing matches. */
static inline u32 weir_classifier_find(const struct weir_classifier *classifier,
				       const struct weir_key *key)
{
	const u32 *cells = classifier->cells, *forks[WEIR_FIELDS], *cell;
	u32 ref = classifier->root, best = WEIR_TRIE_MISS, depth = 0;

	for (;;) {
		while (ref < WEIR_TRIE_FORK) {
			s32 index, last;

			cell = &cells[ref];
			index = ((const u8 *)key)[*cell & 0xff] - (s32)(*cell >> 8 & 0xff);
			last = (s32)(*cell >> 16);
			ref = cell[1 + (index < 0 ? 0 : index > last ? last : index)];
		}
		if (ref < WEIR_TRIE_LEAF && ref >= WEIR_TRIE_WORD) {
			u32 word;

			cell = &cells[ref - WEIR_TRIE_WORD];
			memcpy(&word, (const u8 *)key + cell[0], sizeof(word));
			ref = word == cell[1] ? cell[2] : cell[3];
			continue;
		}
		if (ref < WEIR_TRIE_LEAF) {
			cell = &cells[ref - WEIR_TRIE_FORK];
			forks[depth++] = cell;
			ref = cell[0];
			continue;
		}
		best = ref < best ? ref : best;
		do {
			if (!depth)
				return best == WEIR_TRIE_MISS ? 0 : cells[best - WEIR_TRIE_LEAF];
			cell = forks[--depth];
		} while (cell[2] >= best);
		ref = cell[1];
	}
}

#endif /* WEIR_ALGO_CLASSIFY_CLASSIFIER_H */
