// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Compiles matches into the trie of classifier.h, one field at a time.
 *
 * Within a field, every match is a prefix, and a port range is a few prefixes. Two prefixes
 * are either disjoint or nested, so one sweep over the sorted prefixes cuts the field into
 * disjoint intervals, each of which leads to one subtrie for the later fields. Byte and word
 * nodes then select the interval.
 *
 * The recursion is bounded: WEIR_FIELDS levels, and then the 16 bytes of one field.
 */
#include "classifier.h"

#define FIELD_BYTES	16
/* These bound the compiler's memory and time: prefixes in one sweep, and in all sweeps. */
#define PREFIXES_AT_ONCE (1U << 20)
#define PREFIXES_IN_ALL	(8U << 20)

#define FIELD(name, bits) { offsetof(struct weir_key, name), \
			    sizeof(((struct weir_key *)NULL)->name), bits }
#define KEY_FIELD(key, NAME, kind, max, precedence, level, help) \
	[level] = FIELD(key, WEIR_KEY_##NAME),

static const struct field {
	u8 offset, size;
	u16 keys;	/* a match that has one of these keys tests the field */
} fields[WEIR_FIELDS] = {
	[WEIR_FAMILY_LEVEL] = FIELD(family, WEIR_KEY_ADDRESSES | WEIR_KEY_PROTO),
	WEIR_MATCH_KEYS(KEY_FIELD)
};

struct prefix {
	u8 start[FIELD_BYTES];
	u32 bits;
	u32 index;	/* of its match, in builder.sorted */
};

struct branch {
	u32 ref;
	u32 best;	/* the lowest leaf in the subtrie */
	u32 steps;
};

/* An interval of a field's values. It ends where the next one in the array starts. */
struct interval {
	u8 start[FIELD_BYTES];
	struct branch to;
};

struct sweep {
	struct interval *intervals;
	u32 count, depth;
	struct open_prefix {
		const struct prefix *prefix;
		struct branch to;
	} *open;	/* a stack of the prefixes that cover the sweep's position */
};

struct builder {
	struct weir_classifier *out;
	const struct weir_match **sorted;
	u32 capacity, prefixes;
	int error;
};

static const struct branch miss = { WEIR_TRIE_MISS, WEIR_TRIE_MISS, 0 };

static struct branch fail(struct builder *b, int error)
{
	b->error = b->error ?: error;
	return miss;
}

/* Makes room for @count more cells. This may move the array. */
static bool reserve(struct builder *b, u32 count)
{
	struct weir_classifier *out = b->out;
	u32 *cells;

	if (out->size + count > WEIR_CLASSIFIER_CELLS)
		fail(b, -E2BIG);
	if (b->error || out->size + count <= b->capacity)
		return !b->error;

	b->capacity = weir_min(2 * (out->size + count), WEIR_CLASSIFIER_CELLS);
	cells = weir_alloc(b->capacity, sizeof(*cells));
	if (!cells) {
		fail(b, -ENOMEM);
		return false;
	}
	if (out->size)
		memcpy(cells, out->cells, out->size * sizeof(*cells));
	weir_free(out->cells);
	out->cells = cells;
	return true;
}

/* Joins the subtries of two nested prefixes. No fork is needed if one side always wins. */
static struct branch add_fork(struct builder *b, struct branch narrow, struct branch wide)
{
	struct weir_classifier *out = b->out;
	struct branch fork;

	if (wide.ref == WEIR_TRIE_MISS ||
	    (narrow.ref >= WEIR_TRIE_LEAF && narrow.ref <= wide.best))
		return narrow;
	if (wide.ref >= WEIR_TRIE_LEAF && wide.ref <= narrow.best)
		return wide;
	if (!reserve(b, 3))
		return miss;

	fork.ref = WEIR_TRIE_FORK + out->size;
	fork.best = weir_min(narrow.best, wide.best);
	fork.steps = 1 + narrow.steps + wide.steps;
	out->cells[out->size++] = narrow.ref;
	out->cells[out->size++] = wide.ref;
	out->cells[out->size++] = wide.best;
	return fork.steps > WEIR_CLASSIFIER_STEPS ? fail(b, -E2BIG) : fork;
}

static bool zero_from(const u8 *start, u32 byte)
{
	while (byte < FIELD_BYTES && !start[byte])
		byte++;
	return byte == FIELD_BYTES;
}

static struct branch add_word(struct builder *b, u32 offset, const u8 *bytes, struct branch equal,
			      struct branch other)
{
	struct weir_classifier *out = b->out;
	struct branch word;

	if (!reserve(b, 4))
		return miss;
	word.ref = WEIR_TRIE_WORD + out->size;
	word.best = weir_min(equal.best, other.best);
	word.steps = 1 + weir_max(equal.steps, other.steps);
	out->cells[out->size++] = offset;
	memcpy(&out->cells[out->size++], bytes, sizeof(u32));
	out->cells[out->size++] = equal.ref;
	out->cells[out->size++] = other.ref;
	return word;
}

/*
 * Builds the nodes that select among the intervals from @at to @last, by the field's bytes
 * from @byte on. The starts of all intervals but @at agree in the bytes before @byte.
 */
static struct branch add_nodes(struct builder *b, const struct interval *at,
			       const struct interval *last, const struct field *field, u32 byte)
{
	u32 low, high, value, after = byte + sizeof(u32);
	struct branch node = miss;

	if (at == last)
		return at->to;
	if (after <= field->size && at->to.ref == last->to.ref &&
	    !memcmp(at[1].start + byte, last->start + byte, sizeof(u32))) {
		node = add_nodes(b, at + zero_from(at[1].start, after), last, field, after);
		return add_word(b, field->offset + byte, last->start + byte, node, at->to);
	}

	low = weir_max(at[1].start[byte], 1) - 1;
	high = weir_min(last->start[byte] + 1, 255);
	if (!reserve(b, high - low + 2))
		return miss;
	node.ref = b->out->size;
	b->out->size += high - low + 2;
	b->out->cells[node.ref] = (field->offset + byte) | low << 8 | (high - low) << 16;

	for (value = low; value <= high; value++) {
		const struct interval *end;
		struct branch child;

		if (at < last && at[1].start[byte] == value && zero_from(at[1].start, byte + 1))
			at++;
		for (end = at; end < last && end[1].start[byte] == value;)
			end++;
		child = add_nodes(b, at, end, field, byte + 1);
		b->out->cells[node.ref + 1 + value - low] = child.ref;
		node.best = weir_min(node.best, child.best);
		node.steps = weir_max(node.steps, child.steps + 1);
		at = end;
	}
	weir_yield();
	return node;
}

/* Starts an interval that leads to the subtrie of the innermost open prefix. */
static void begin_interval(struct sweep *s, const u8 *start)
{
	struct interval *interval = &s->intervals[s->count - 1];

	if (memcmp(interval->start, start, FIELD_BYTES))
		interval = &s->intervals[s->count++];
	memcpy(interval->start, start, FIELD_BYTES);
	interval->to = s->depth ? s->open[s->depth - 1].to : miss;
}

/* Sets @end to the first value past @prefix. Returns false if @prefix reaches the field's end. */
static bool prefix_end(const struct prefix *prefix, u8 *end)
{
	u32 carry = 0x80 >> (prefix->bits + 7) % 8, byte = (prefix->bits + 7) / 8;

	memcpy(end, prefix->start, FIELD_BYTES);
	while (carry && byte--) {
		carry += end[byte];
		end[byte] = carry & 0xff;
		carry >>= 8;
	}
	return !carry;
}

/* Pops the prefixes that end before @next. If @next is NULL, pops all that have an end. */
static void close_prefixes(struct sweep *s, const struct prefix *next)
{
	u8 end[FIELD_BYTES];

	while (s->depth && prefix_end(s->open[s->depth - 1].prefix, end) &&
	       (!next || memcmp(end, next->start, FIELD_BYTES) <= 0)) {
		s->depth--;
		begin_interval(s, end);
	}
}

/* Expands a port range to prefixes, and returns their number. @out may be NULL, to count only. */
static u32 range_prefixes(u32 first, u32 last, struct prefix *out)
{
	u32 count, order;

	for (count = 0; first <= last; count++, first += 1U << order) {
		order = weir_min(weir_lowest_bit(first | 1U << 16),
				 weir_highest_bit(last - first + 1));
		if (out) {
			weir_key_set_port(out[count].start, first);
			out[count].bits = 24 - order;
		}
	}
	return count;
}

/*
 * Writes the prefixes that @match accepts in @field, and returns their number. @out must be
 * zeroed, or NULL to count only.
 */
static u32 match_prefixes(const struct weir_match *match, const struct field *field,
			  struct prefix *out)
{
	const u8 *value = (const u8 *)&match->key + field->offset;
	u32 keys = match->keys & field->keys;

	if (keys & WEIR_KEY_PORTS)
		return range_prefixes(weir_key_port(value), keys == WEIR_KEY_SPORT ?
				      match->sport_last : match->dport_last, out);
	if (!out || !keys)
		return 1;

	memcpy(out->start, value, field->size);
	if (field->keys == WEIR_KEY_SRC) {
		out->bits = match->src_len;
	} else if (field->keys == WEIR_KEY_DST) {
		out->bits = match->dst_len;
	} else if (value == &match->key.family && *value == WEIR_NOT_IP) {
		/* A protocol without an address matches both IPv4 and IPv6. */
		out->start[0] = WEIR_IPV4;
		out->bits = 7;
	} else {
		out->bits = 8 * field->size;
	}
	return 1;
}

static int compare_ranges(const struct prefix *a, const struct prefix *b)
{
	return memcmp(a->start, b->start, FIELD_BYTES) ?: weir_compare(a->bits, b->bits);
}

static int compare_prefixes(const void *left, const void *right)
{
	const struct prefix *a = left, *b = right;

	weir_yield();
	return compare_ranges(a, b) ?: weir_compare(a->index, b->index);
}

static struct branch add_field(struct builder *b, const struct prefix *set, u32 count, u32 f);

static struct branch sweep_field(struct builder *b, const struct prefix *prefixes, u32 count,
				 u32 f)
{
	struct sweep s = { .count = 1 };
	struct branch to;
	u32 i, end;

	s.intervals = weir_alloc(2 * count + 1, sizeof(*s.intervals));
	s.open = weir_alloc(weir_min(count, 8 * FIELD_BYTES + 1), sizeof(*s.open));
	if (!s.intervals || !s.open) {
		to = fail(b, -ENOMEM);
		goto out;
	}

	s.intervals[0].to = miss;
	for (i = 0; i < count && !b->error; i = end) {
		for (end = i + 1; end < count && !compare_ranges(&prefixes[i], &prefixes[end]);)
			end++;
		close_prefixes(&s, &prefixes[i]);
		to = add_field(b, &prefixes[i], end - i, f + 1);
		s.open[s.depth].prefix = &prefixes[i];
		s.open[s.depth].to = add_fork(b, to, s.depth ? s.open[s.depth - 1].to : miss);
		s.depth++;
		begin_interval(&s, prefixes[i].start);
	}
	close_prefixes(&s, NULL);
	to = add_nodes(b, s.intervals, &s.intervals[s.count - 1], &fields[f], 0);
out:
	weir_free(s.intervals);
	weir_free(s.open);
	return to;
}

/*
 * Builds the subtrie for field @f and later ones. The @count matches in @set agree in all
 * earlier fields, and are in order of precedence.
 */
static struct branch add_field(struct builder *b, const struct prefix *set, u32 count, u32 f)
{
	struct branch to = { WEIR_TRIE_LEAF + set->index, WEIR_TRIE_LEAF + set->index, 0 };
	u32 i, n, total = 0, keys = 0, later = 0;
	struct prefix *prefixes;

	for (i = f; i < WEIR_FIELDS; i++)
		later |= fields[i].keys;
	if (!(b->sorted[set->index]->keys & later))
		return to;

	for (i = 0; i < count; i++)
		keys |= b->sorted[set[i].index]->keys;
	while (!(keys & fields[f].keys))
		f++;

	for (i = 0; i < count; i++)
		total += match_prefixes(b->sorted[set[i].index], &fields[f], NULL);
	b->prefixes += total;
	if (total > PREFIXES_AT_ONCE || b->prefixes > PREFIXES_IN_ALL)
		return fail(b, -E2BIG);
	prefixes = weir_alloc(total, sizeof(*prefixes));
	if (!prefixes)
		return fail(b, -ENOMEM);

	for (i = 0, total = 0; i < count; i++) {
		n = match_prefixes(b->sorted[set[i].index], &fields[f], &prefixes[total]);
		while (n--)
			prefixes[total++].index = set[i].index;
	}
	weir_sort(prefixes, total, sizeof(*prefixes), compare_prefixes);
	to = sweep_field(b, prefixes, total, f);
	weir_free(prefixes);
	return to;
}

static int compare_matches(const void *left, const void *right)
{
	const struct weir_match *const *a = left, *const *b = right;

	weir_yield();
	return weir_match_order(*a, *b);
}

/* Sorts the matches by precedence, refuses duplicates, and writes each leaf's owner. */
static int sort_matches(struct builder *b, const struct weir_match *matches, u32 count,
			struct prefix *all)
{
	u32 i;

	for (i = 0; i < count; i++)
		b->sorted[i] = &matches[i];
	weir_sort(b->sorted, count, sizeof(*b->sorted), compare_matches);
	if (!reserve(b, count))
		return b->error;

	for (i = 0; i < count; i++) {
		const struct weir_match *match = b->sorted[i];

		if (i && match->owner != b->sorted[i - 1]->owner &&
		    !weir_match_order(match, b->sorted[i - 1]))
			return -EEXIST;
		b->out->cells[b->out->size++] = match->owner;
		b->out->keys |= match->keys;
		all[i].index = i;
	}
	return 0;
}

int weir_classifier_build(struct weir_classifier *classifier, const struct weir_match *matches,
			  u32 count)
{
	struct builder b = { .out = classifier };
	struct branch root = miss;
	struct prefix *all;

	*classifier = (struct weir_classifier){ .root = WEIR_TRIE_MISS };
	if (!count)
		return 0;

	b.sorted = weir_alloc(count, sizeof(*b.sorted));
	all = weir_alloc(count, sizeof(*all));
	b.error = b.sorted && all ? sort_matches(&b, matches, count, all) : -ENOMEM;
	if (!b.error)
		root = add_field(&b, all, count, 0);
	weir_free(all);
	weir_free(b.sorted);

	classifier->root = root.ref;
	classifier->steps = root.steps;
	if (root.steps > WEIR_CLASSIFIER_STEPS)
		fail(&b, -E2BIG);
	if (b.error)
		weir_classifier_free(classifier);
	return b.error;
}

void weir_classifier_free(struct weir_classifier *classifier)
{
	weir_free(classifier->cells);
	*classifier = (struct weir_classifier){ .root = WEIR_TRIE_MISS };
}
