// SPDX-License-Identifier: GPL-2.0 OR MIT
/*
 * Compiles matches into the graph of classifier.h, a field at a time.
 *
 * In one field every match is a prefix, or for a range of ports a few. Sorted
 * prefixes nest like brackets, so one sweep cuts the field into stretches that
 * each lead one way, and a tree of nodes then tells the stretches apart.
 *
 * The recursion is at most WEIR_FIELDS deep, and then 16 bytes of one field.
 */
#include "classifier.h"

#define FIELD_BYTES	16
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
	u32 rank;
};

struct branch {
	u32 edge;
	u32 best;	/* no leaf below is better */
	u32 steps;
};

/* From @start up to the next stretch's */
struct stretch {
	u8 start[FIELD_BYTES];
	struct branch to;
};

struct sweep {
	struct stretch *stretches;
	u32 count, depth;
	struct bracket {
		const struct prefix *prefix;
		struct branch to;
	} *open;
};

struct builder {
	struct weir_classifier *out;
	const struct weir_match **ranked;
	u32 capacity, prefixes;
	int error;
};

static const struct branch miss = { WEIR_TRIE_MISS, WEIR_TRIE_MISS, 0 };

static struct branch fail(struct builder *b, int error)
{
	b->error = b->error ?: error;
	return miss;
}

/* Make room for @count more cells. They may move. */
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

static struct branch add_fork(struct builder *b, struct branch narrow, struct branch wide)
{
	struct weir_classifier *out = b->out;
	struct branch fork;

	if (wide.edge == WEIR_TRIE_MISS ||
	    (narrow.edge >= WEIR_TRIE_LEAF && narrow.edge <= wide.best))
		return narrow;
	if (wide.edge >= WEIR_TRIE_LEAF && wide.edge <= narrow.best)
		return wide;
	if (!reserve(b, 3))
		return miss;

	fork.edge = WEIR_TRIE_FORK + out->size;
	fork.best = weir_min(narrow.best, wide.best);
	fork.steps = 1 + narrow.steps + wide.steps;
	out->cells[out->size++] = narrow.edge;
	out->cells[out->size++] = wide.edge;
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
	word.edge = WEIR_TRIE_WORD + out->size;
	word.best = weir_min(equal.best, other.best);
	word.steps = 1 + weir_max(equal.steps, other.steps);
	out->cells[out->size++] = offset;
	memcpy(&out->cells[out->size++], bytes, sizeof(u32));
	out->cells[out->size++] = equal.edge;
	out->cells[out->size++] = other.edge;
	return word;
}

/*
 * Tell apart the stretches from @at to @last, by the field's bytes from @byte
 * on. All but @at start with the bytes that led here.
 */
static struct branch add_nodes(struct builder *b, const struct stretch *at,
			       const struct stretch *last, const struct field *field, u32 byte)
{
	u32 low, high, value, after = byte + sizeof(u32);
	struct branch node = miss;

	if (at == last)
		return at->to;
	if (after <= field->size && at->to.edge == last->to.edge &&
	    !memcmp(at[1].start + byte, last->start + byte, sizeof(u32))) {
		node = add_nodes(b, at + zero_from(at[1].start, after), last, field, after);
		return add_word(b, field->offset + byte, last->start + byte, node, at->to);
	}

	low = weir_max(at[1].start[byte], 1) - 1;
	high = weir_min(last->start[byte] + 1, 255);
	if (!reserve(b, high - low + 2))
		return miss;
	node.edge = b->out->size;
	b->out->size += high - low + 2;
	b->out->cells[node.edge] = (field->offset + byte) | low << 8 | (high - low) << 16;

	for (value = low; value <= high; value++) {
		const struct stretch *end;
		struct branch child;

		if (at < last && at[1].start[byte] == value && zero_from(at[1].start, byte + 1))
			at++;
		for (end = at; end < last && end[1].start[byte] == value;)
			end++;
		child = add_nodes(b, at, end, field, byte + 1);
		b->out->cells[node.edge + 1 + value - low] = child.edge;
		node.best = weir_min(node.best, child.best);
		node.steps = weir_max(node.steps, child.steps + 1);
		at = end;
	}
	weir_yield();
	return node;
}

static void begin_stretch(struct sweep *s, const u8 *start)
{
	struct stretch *stretch = &s->stretches[s->count - 1];

	if (memcmp(stretch->start, start, FIELD_BYTES))
		stretch = &s->stretches[s->count++];
	memcpy(stretch->start, start, FIELD_BYTES);
	stretch->to = s->depth ? s->open[s->depth - 1].to : miss;
}

/* Set @end to the first value past @prefix. False if the field has none. */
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

/* Close the prefixes that end before @next, or with NULL all that end. */
static void close_brackets(struct sweep *s, const struct prefix *next)
{
	u8 end[FIELD_BYTES];

	while (s->depth && prefix_end(s->open[s->depth - 1].prefix, end) &&
	       (!next || memcmp(end, next->start, FIELD_BYTES) <= 0)) {
		s->depth--;
		begin_stretch(s, end);
	}
}

/* Cover a range of ports with aligned blocks. @out may be NULL, to count. */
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

/* What @match accepts in @field. @out is zeroed, or NULL to count. */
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
		out->start[0] = WEIR_IPV4;
		out->bits = 7;
	} else {
		out->bits = 8 * field->size;
	}
	return 1;
}

static int prefix_place(const struct prefix *a, const struct prefix *b)
{
	return memcmp(a->start, b->start, FIELD_BYTES) ?: weir_compare(a->bits, b->bits);
}

static int prefix_order(const void *left, const void *right)
{
	const struct prefix *a = left, *b = right;

	weir_yield();
	return prefix_place(a, b) ?: weir_compare(a->rank, b->rank);
}

static struct branch add_field(struct builder *b, const struct prefix *among, u32 count, u32 f);

static struct branch sweep_field(struct builder *b, const struct prefix *prefixes, u32 count,
				 u32 f)
{
	struct sweep s = { .count = 1 };
	struct branch to;
	u32 i, end;

	s.stretches = weir_alloc(2 * count + 1, sizeof(*s.stretches));
	s.open = weir_alloc(weir_min(count, 8 * FIELD_BYTES + 1), sizeof(*s.open));
	if (!s.stretches || !s.open) {
		to = fail(b, -ENOMEM);
		goto out;
	}

	s.stretches[0].to = miss;
	for (i = 0; i < count && !b->error; i = end) {
		for (end = i + 1; end < count && !prefix_place(&prefixes[i], &prefixes[end]);)
			end++;
		close_brackets(&s, &prefixes[i]);
		to = add_field(b, &prefixes[i], end - i, f + 1);
		s.open[s.depth].prefix = &prefixes[i];
		s.open[s.depth].to = add_fork(b, to, s.depth ? s.open[s.depth - 1].to : miss);
		s.depth++;
		begin_stretch(&s, prefixes[i].start);
	}
	close_brackets(&s, NULL);
	to = add_nodes(b, s.stretches, &s.stretches[s.count - 1], &fields[f], 0);
out:
	weir_free(s.stretches);
	weir_free(s.open);
	return to;
}

/* Choose among matches, best first, that agree in all fields before @f. */
static struct branch add_field(struct builder *b, const struct prefix *among, u32 count, u32 f)
{
	struct branch to = { WEIR_TRIE_LEAF + among->rank, WEIR_TRIE_LEAF + among->rank, 0 };
	u32 i, n, total = 0, keys = 0, later = 0;
	struct prefix *prefixes;

	for (i = f; i < WEIR_FIELDS; i++)
		later |= fields[i].keys;
	if (!(b->ranked[among->rank]->keys & later))
		return to;

	for (i = 0; i < count; i++)
		keys |= b->ranked[among[i].rank]->keys;
	while (!(keys & fields[f].keys))
		f++;

	for (i = 0; i < count; i++)
		total += match_prefixes(b->ranked[among[i].rank], &fields[f], NULL);
	b->prefixes += total;
	if (total > PREFIXES_AT_ONCE || b->prefixes > PREFIXES_IN_ALL)
		return fail(b, -E2BIG);
	prefixes = weir_alloc(total, sizeof(*prefixes));
	if (!prefixes)
		return fail(b, -ENOMEM);

	for (i = 0, total = 0; i < count; i++) {
		n = match_prefixes(b->ranked[among[i].rank], &fields[f], &prefixes[total]);
		while (n--)
			prefixes[total++].rank = among[i].rank;
	}
	weir_sort(prefixes, total, sizeof(*prefixes), prefix_order);
	to = sweep_field(b, prefixes, total, f);
	weir_free(prefixes);
	return to;
}

static int rank_order(const void *left, const void *right)
{
	const struct weir_match *const *a = left, *const *b = right;

	weir_yield();
	return weir_match_order(*a, *b);
}

static int rank_matches(struct builder *b, const struct weir_match *matches, u32 count,
			struct prefix *all)
{
	u32 i;

	for (i = 0; i < count; i++)
		b->ranked[i] = &matches[i];
	weir_sort(b->ranked, count, sizeof(*b->ranked), rank_order);
	if (!reserve(b, count))
		return b->error;

	for (i = 0; i < count; i++) {
		const struct weir_match *match = b->ranked[i];

		if (i && match->owner != b->ranked[i - 1]->owner &&
		    !weir_match_order(match, b->ranked[i - 1]))
			return -EEXIST;
		b->out->cells[b->out->size++] = match->owner;
		b->out->keys |= match->keys;
		all[i].rank = i;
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

	b.ranked = weir_alloc(count, sizeof(*b.ranked));
	all = weir_alloc(count, sizeof(*all));
	b.error = b.ranked && all ? rank_matches(&b, matches, count, all) : -ENOMEM;
	if (!b.error)
		root = add_field(&b, all, count, 0);
	weir_free(all);
	weir_free(b.ranked);

	classifier->root = root.edge;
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
