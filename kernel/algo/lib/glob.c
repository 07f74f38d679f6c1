// SPDX-License-Identifier: GPL-2.0 OR MIT
#include "glob.h"

static const char *literal(const char *at, u8 *c)
{
	at += at[0] == '\\' && at[1];
	*c = *at;
	return at + 1;
}

/* @at follows a '['. Returns what follows the ']', or NULL if there is none. */
static const char *bracket(const char *at, u8 c, bool *holds)
{
	bool negated = *at == '!' || *at == '^', found = false;
	u8 low, high;

	at += negated;
	do {
		if (!*at)
			return NULL;
		at = literal(at, &low);
		high = low;
		if (at[0] == '-' && at[1] && at[1] != ']')
			at = literal(at + 1, &high);
		found |= c >= low && c <= high;
	} while (*at != ']');
	*holds = found != negated;
	return at + 1;
}

/* What follows the part of the pattern that takes @c, or NULL if it does not */
static const char *take(const char *at, u8 c)
{
	const char *next;
	bool holds;
	u8 wanted;

	if (!*at)
		return NULL;
	if (*at == '?')
		return at + 1;
	next = *at == '[' ? bracket(at + 1, c, &holds) : NULL;
	if (next)
		return holds ? next : NULL;
	next = literal(at, &wanted);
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
		pattern = take(pattern, *name++);
		if (pattern)
			continue;
		if (!after_star)
			return false;
		pattern = after_star;
		name = ++star_ends;
	}
	return !*pattern;
}
