// SPDX-License-Identifier: GPL-2.0
#include <net/inet_ecn.h>
#include <net/tcp.h>

#include "algo/pacer.h"
#include "edge.h"

/* For TCP that has no connection at all: fragments, and headers that lie */
#define STRAY_RATE	10000000
#define STRAY_BURST	(100 * WEIR_MS)

/* The next size of slab is 512. Only a kernel that checks its locks has larger ones. */
static_assert(sizeof(struct weir_connection) <= 256 || sizeof(spinlock_t) > 4);

/* The bytes from the TCP header on. A frame may be padded; a GSO packet's IP length may be 0. */
static s64 tcp_bytes(const struct weir_pass *pass)
{
	const struct weir_packet *packet = &pass->packet;
	s64 there = (s64)pass->skb->len - packet->l4;
	s64 claimed = (s64)packet->ip_len - (packet->l4 - packet->l3);

	if (skb_is_gso(pass->skb))
		return there;
	return claimed <= there ? claimed : -1;
}

static bool read_segment(const struct weir_pass *pass, struct weir_segment *segment)
{
	s64 total = pass->packet.key.sport[0] ? tcp_bytes(pass) : -1;
	u8 buffer[WEIR_TCP_HEADER_MIN];
	const u8 *header;

	if (total < WEIR_TCP_HEADER_MIN)
		return false;
	header = skb_header_pointer(pass->skb, pass->packet.l4, sizeof(buffer), buffer);
	if (!header || !weir_segment_read(segment, header, total))
		return false;
	segment->ecn = pass->packet.ecn;
	return true;
}

static void read_options(const struct weir_pass *pass, struct weir_segment *segment)
{
	u8 buffer[WEIR_TCP_HEADER_MAX];
	const u8 *header;

	header = skb_header_pointer(pass->skb, pass->packet.l4, segment->header_len, buffer);
	if (header)
		weir_segment_read_options(segment, header);
}

static void replace(struct sk_buff *skb, struct tcphdr *tcp, __be16 *field, u16 value)
{
	inet_proto_csum_replace2(&tcp->check, skb, *field, htons(value), false);
	*field = htons(value);
}

/* False if out of memory */
static bool write_segment(struct weir_pass *pass, const struct weir_segment *was,
			  const struct weir_segment *is)
{
	struct sk_buff *skb = pass->skb;
	struct tcphdr *tcp;

	if (is->window != was->window || is->urgent != was->urgent) {
		if (!weir_pass_make_writable(pass, pass->packet.l4 + sizeof(*tcp)))
			return false;
		tcp = (struct tcphdr *)(skb->data + pass->packet.l4);
		replace(skb, tcp, &tcp->window, is->window);
		replace(skb, tcp, &tcp->urg_ptr, is->urgent);
	}
	return is->ecn == was->ecn || weir_pass_set_class(pass, INET_ECN_MASK, is->ecn);
}

static void tuple_of(struct weir_tuple *tuple, const struct weir_key *key, bool out)
{
	memcpy(tuple->src, out ? key->src : key->dst, sizeof(tuple->src));
	memcpy(tuple->dst, out ? key->dst : key->src, sizeof(tuple->dst));
	tuple->sport = weir_key_port(out ? key->sport : key->dport);
	tuple->dport = weir_key_port(out ? key->dport : key->sport);
	tuple->vlan = weir_key_vlan(key);
	tuple->family = key->family;
}

/* What this SYN has if it comes through an edge that is believed; 0 if none can be */
static u16 hello_for(const struct weir_pass *pass, const struct weir_segment *segment, bool out)
{
	const struct weir_policy *policy = pass->policy;
	const struct weir_key *key = &pass->packet.key;
	u8 text[40] __aligned(8);

	if (!out && !weir_policy_has_peer(policy, key))
		return 0;
	if (!policy->secret)
		return WEIR_COUNT_VERSION << 14 | WEIR_COUNT_HELLO;

	memcpy(text, key->src, 16);
	memcpy(text + 16, key->dst, 16);
	memcpy(text + 32, key->sport + 1, 2);
	memcpy(text + 34, key->dport + 1, 2);
	put_unaligned_be32(segment->seq, text + 36);
	return WEIR_COUNT_VERSION << 14 |
	       (siphash(text, sizeof(text), &policy->secret->key) & 0x3fff);
}

static void fill_context(struct weir_track_context *context, const struct weir_pass *pass,
			 const struct weir_segment *segment, bool out)
{
	const struct weir_edge_rule *rule = pass->rule;

	*context = (struct weir_track_context){
		.now = ktime_get_ns(),
		.hello = segment->flags & WEIR_TCP_SYN ? hello_for(pass, segment, out) : 0,
		.passive = rule->wvcc == WEIR_WVCC_OFF,
		.acdc = rule->law == WEIR_LAW_ACDC,
		/* The host's own TCP obeys, and its ACKs may come by another uplink. */
		.polices = rule->faces == WEIR_FACES_GUEST,
		.limits_untracked = rule->untracked == WEIR_UNTRACKED_LIMIT,
	};
}

static struct weir_connection *add(const struct weir_pass *pass, const struct weir_tuple *tuple,
				   enum weir_direction direction, bool opens)
{
	struct weir_connection *connection;

	connection = weir_connection_add(pass->edge, tuple,
					 pass->rule->max_connections ?: WEIR_CONNECTIONS_DEFAULT,
					 direction, opens);
	if (!connection)
		weir_edge_count(pass->edge, table_full, 1);
	return connection;
}

static void follow_policy(struct weir_connection *connection, const struct weir_pass *pass)
{
	const struct weir_policy *policy = pass->policy;
	const struct weir_owner *tenant;

	if (connection->weight && connection->generation == policy->generation)
		return;
	connection->generation = policy->generation;
	connection->tenant = weir_pass_tenant(pass);
	tenant = weir_roster_find(&policy->tenants, connection->tenant);
	connection->weight = tenant ? tenant->weight : 1;
	connection->heaviest = policy->tenants.heaviest;
	connection->peers = 0;
	connection->epoch = 0;
}

/* Stray segments are no way round a weight either. */
static bool pass_stray(const struct weir_pass *pass)
{
	struct weir_edge *edge = pass->edge;
	u64 time = weir_rate_time(STRAY_RATE, weir_min(pass->skb->len, WEIR_LEN_MAX));

	weir_edge_count(edge, malformed, 1);
	if (pass->rule->wvcc == WEIR_WVCC_OFF || pass->rule->untracked == WEIR_UNTRACKED_PASS)
		return true;
	if (weir_take_turn(&edge->next_stray, time, STRAY_BURST, ktime_get_ns()))
		return true;
	weir_edge_count(edge, drops_untracked, 1);
	return false;
}

bool weir_tcp_out(struct weir_pass *pass)
{
	struct weir_edge *edge = pass->edge;
	struct weir_connection *connection;
	struct weir_track_context context;
	struct weir_segment was, segment;
	enum weir_track_verdict verdict;
	struct weir_tuple tuple;
	bool syn;

	if (!read_segment(pass, &was))
		return pass_stray(pass);
	syn = was.flags & WEIR_TCP_SYN;
	tuple_of(&tuple, &pass->packet.key, true);
	connection = weir_connection_find(&edge->connections, &tuple);
	if (syn || !connection || was.urgent)
		read_options(pass, &was);
	/* A SYN has no window to keep to, so no more data than Fast Open's one segment. */
	if (syn && skb_is_gso(pass->skb))
		return pass_stray(pass);
	if (!connection && pass->rule->wvcc != WEIR_WVCC_OFF &&
	    (syn ? !(was.flags & WEIR_TCP_ACK) : was.len))
		connection = add(pass, &tuple, WEIR_OUT, syn);

	segment = was;
	if (!connection) {
		if (weir_segment_has_count(&segment))
			segment.urgent = 0;
		return write_segment(pass, &was, &segment);
	}

	fill_context(&context, pass, &segment, true);
	spin_lock(&connection->lock);
	weir_connection_touch(connection, segment.len, context.now);
	follow_policy(connection, pass);
	verdict = weir_track_out(&connection->track, &segment, &context);
	connection->drops += verdict != WEIR_TRACK_PASS;
	spin_unlock(&connection->lock);

	if (verdict == WEIR_TRACK_PAST_WINDOW)
		weir_edge_count(edge, drops_window, 1);
	else if (verdict == WEIR_TRACK_OVER_RATE)
		weir_edge_count(edge, drops_untracked, 1);
	return verdict == WEIR_TRACK_PASS && write_segment(pass, &was, &segment);
}

/* With wvcc off, an edge still returns marks to those that ask. */
static bool wants_entry(const struct weir_pass *pass, const struct weir_segment *segment)
{
	if ((segment->flags & (WEIR_TCP_SYN | WEIR_TCP_ACK)) != WEIR_TCP_SYN ||
	    (pass->rule->wvcc == WEIR_WVCC_OFF && !weir_segment_has_count(segment)))
		return false;
	return pass->rule->faces == WEIR_FACES_GUEST ||
	       weir_key_is_for_host(&pass->packet.key, dev_net(pass->edge->dev));
}

bool weir_tcp_in(struct weir_pass *pass)
{
	struct weir_edge *edge = pass->edge;
	struct weir_connection *connection;
	struct weir_track_context context;
	struct weir_segment was, segment;
	struct weir_tuple tuple;

	if (!read_segment(pass, &was)) {
		weir_edge_count(edge, malformed, 1);
		return true;
	}
	if (was.flags & WEIR_TCP_SYN)
		read_options(pass, &was);
	tuple_of(&tuple, &pass->packet.key, false);
	connection = weir_connection_find(&edge->connections, &tuple);
	if (!connection && wants_entry(pass, &was))
		connection = add(pass, &tuple, WEIR_IN, true);
	if (!connection)
		return true;

	segment = was;
	fill_context(&context, pass, &segment, false);
	spin_lock(&connection->lock);
	weir_connection_touch(connection, segment.len, context.now);
	context.weight = weir_wvcc_weight(connection->weight, connection->heaviest,
					  connection->peers);
	weir_track_in(&connection->track, &segment, &context);
	if (connection->track.confirmed)
		weir_connection_confirm(&edge->connections, connection);
	if (context.busy && pass->rule->wvcc == WEIR_WVCC_TENANT)
		weir_census_count(edge->net->census, connection, context.now);
	spin_unlock(&connection->lock);

	weir_edge_count(edge, marks_seen, context.marks_seen);
	weir_edge_count(edge, marks_returned, context.marks_returned);
	if (segment.window != was.window)
		weir_edge_count(edge, windows_lowered, 1);
	return write_segment(pass, &was, &segment);
}
