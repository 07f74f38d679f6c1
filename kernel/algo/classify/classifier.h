/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/*
 * Finds the winning match for a packet, at a cost set by the length of the keys
 * in use and not by the number of matches.
 *
 * Matches are compiled into a graph in one array of 32-bit cells. An edge is:
 *
 *   a node    Looks at one byte of the key. Its first cell holds the byte's
 *             offset and a window of values; an edge for each value follows,
 *             and the two outer edges also take all values beyond them.
 *   a word    Stands for four nodes that only one value gets through. Its cells
 *             are their offset, their bytes, and the edges for those and all others.
 *   a fork    Where a prefix lies inside another, or a match leaves a field
 *             open, both sides may hold the winner. Its cells are the narrower
 *             side, the wider side, and the best leaf that the wider one has,
 *             so that it is tried only if it can win.
 *   a leaf    A match's place in the order of weir_match_order().
 *
 * No match is copied under another, so memory grows in proportion to them.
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

/* Bounds on a graph's size, and on the nodes and forks that a packet may meet */
#define WEIR_CLASSIFIER_CELLS	(16U << 20)
#define WEIR_CLASSIFIER_STEPS	8192

struct weir_classifier {
	u32 *cells;	/* starts with the owner of each leaf */
	u32 root;
	u32 steps;	/* for the worst packet, at most */
	u32 size;	/* cells in use */
	u16 keys;	/* that any match has */
};

/*
 * Compile @count matches, whose owners are not 0. Returns 0; -EEXIST if two
 * owners have the same match; -E2BIG past a bound; or -ENOMEM. May sleep.
 */
int weir_classifier_build(struct weir_classifier *classifier, const struct weir_match *matches,
			  u32 count);

void weir_classifier_free(struct weir_classifier *classifier);

/* The owner of the winning match, or 0 */
static inline u32 weir_classifier_find(const struct weir_classifier *classifier,
				       const struct weir_key *key)
{
	const u32 *cells = classifier->cells, *forks[WEIR_FIELDS], *cell;
	u32 edge = classifier->root, best = WEIR_TRIE_MISS, depth = 0;

	for (;;) {
		while (edge < WEIR_TRIE_FORK) {
			s32 index, last;

			cell = &cells[edge];
			index = ((const u8 *)key)[*cell & 0xff] - (s32)(*cell >> 8 & 0xff);
			last = (s32)(*cell >> 16);
			edge = cell[1 + (index < 0 ? 0 : index > last ? last : index)];
		}
		if (edge < WEIR_TRIE_LEAF && edge >= WEIR_TRIE_WORD) {
			u32 word;

			cell = &cells[edge - WEIR_TRIE_WORD];
			memcpy(&word, (const u8 *)key + cell[0], sizeof(word));
			edge = word == cell[1] ? cell[2] : cell[3];
			continue;
		}
		if (edge < WEIR_TRIE_LEAF) {
			cell = &cells[edge - WEIR_TRIE_FORK];
			forks[depth++] = cell;
			edge = cell[0];
			continue;
		}
		best = edge < best ? edge : best;
		do {
			if (!depth)
				return best == WEIR_TRIE_MISS ? 0 : cells[best - WEIR_TRIE_LEAF];
			cell = forks[--depth];
		} while (cell[2] >= best);
		edge = cell[1];
	}
}

#endif /* WEIR_ALGO_CLASSIFY_CLASSIFIER_H */
