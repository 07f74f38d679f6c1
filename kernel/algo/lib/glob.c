// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "glob.h"

/* Reads one character, which may be escaped, and returns the position after it. */
static const char *read_literal(const char *at, u8 *c)
{
	at += at[0] == '\\' && at[1];
	*c = *at;
	return at + 1;
}

/*
 * Sets @matches if @c is in the set at @at, which follows a '['. Returns the position after
 * the ']', or NULL if the set is not closed.
 */
static const char *match_set(const char *at, u8 c, bool *matches)
{
	bool negated = *at == '!' || *at == '^', found = false;
	u8 low, high;

	at += negated;
	do {
		if (!*at)
			return NULL;
		at = read_literal(at, &low);
		high = low;
		if (at[0] == '-' && at[1] && at[1] != ']')
			at = read_literal(at + 1, &high);
		found |= c >= low && c <= high;
	} while (*at != ']');
	*matches = found != negated;
	return at + 1;
}

/*
 * Matches @c against one element of the pattern. Returns the next element, or NULL on a
 * mismatch.
 */
static const char *match_one(const char *at, u8 c)
{
	const char *next;
	bool matches;
	u8 wanted;

	if (!*at)
		return NULL;
	if (*at == '?')
		return at + 1;
	next = *at == '[' ? match_set(at + 1, c, &matches) : NULL;
	if (next)
		return matches ? next : NULL;
	next = read_literal(at, &wanted);
	return wanted == c ? next : NULL;
}

bool weir_glob(const char *pattern, const char *name)
{
	const char *after_star = NULL, *star_ends = NULL;

	while (*name || *pattern == '*') {
		if (*pattern == '*') {
			after_star = ++pattern;
			star_ends = name;
			continue;
		}
		pattern = match_one(pattern, *name++);
		if (pattern)
			continue;
		if (!after_star)
			return false;
		pattern = after_star;
		name = ++star_ends;
	}
	return !*pattern;
}
