/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Runs the law of algo/wvcc/wvcc.h on a TCP socket, for module.c and wvcc.bpf.c. Each of
 * them includes this after <net/tcp.h> or bpf_tcp.h, and defines wvcc_weight().
 *
 * The law keeps the window in bytes, with fractions, and snd_cwnd is derived from it. TCP
 * counts its window in packets, so the law counts each packet as a full segment.
 */
#ifndef WEIR_TCP_CC_SOCKET_H
#define WEIR_TCP_CC_SOCKET_H

#include "algo/wvcc/wvcc.h"

/* The pacing rate, in percent of a window for each round trip */
#define WVCC_PACING_RATIO	120
#define WVCC_PACING_SS_RATIO	200

struct wvcc_socket {
	struct weir_wvcc law;
	u32 round_end;			/* a sequence number */
	u32 delivered, delivered_ce;	/* TCP's counters at the last ACK */
	u32 undo_window, undo_ssthresh;
	u32 prior_rcv_nxt;		/* rcv_nxt after the last data segment */
	u8 state;			/* TCP_CA_* */
	bool received_ce;		/* that segment was marked */
	bool ece;			/* the ACK being processed has ECE */
	bool retransmit;		/* recovery has begun, and has sent nothing yet */
};

/* Returns the socket's weir_wvcc_weight(). It is called once in each round trip. */
static u32 wvcc_weight(struct sock *sk);

/* Returns NULL during the handshake, whose ACKs and time-outs come before wvcc_start(). */
static inline struct wvcc_socket *wvcc_socket_of(struct sock *sk)
{
	struct wvcc_socket *wvcc = inet_csk_ca(sk);

	return wvcc->law.window ? wvcc : NULL;
}

static inline bool wvcc_has_ecn(struct sock *sk)
{
	return tcp_sk(sk)->ecn_flags & TCP_ECN_OK;
}

static inline u32 wvcc_to_segments(struct sock *sk, u32 bytes)
{
	return weir_max(bytes / tcp_sk(sk)->mss_cache, WEIR_WVCC_MIN_SEGMENTS);
}

static inline void wvcc_start(struct sock *sk)
{
	struct wvcc_socket *wvcc = inet_csk_ca(sk);
	struct tcp_sock *tp = tcp_sk(sk);

	*wvcc = (struct wvcc_socket) {
		.round_end = tp->snd_nxt,
		.delivered = tp->delivered,
		.delivered_ce = tp->delivered_ce,
		.prior_rcv_nxt = tp->rcv_nxt,
	};
	weir_wvcc_init(&wvcc->law, tp->mss_cache, tp->tcp_clock_cache);
	/* A route may set the initial window, and a socket may switch to wvcc in mid-transfer. */
	weir_wvcc_set_window(&wvcc->law, (u64)tp->snd_cwnd * tp->mss_cache << WEIR_WVCC_SHIFT,
			     tp->mss_cache);
}

/*
 * TCP sizes its TSO bursts by this rate, and fq paces to it. TCP's internal pacing is left
 * off, because a paced flow gets slightly more marks than the unpaced guests beside it.
 */
static inline void wvcc_update_pacing_rate(struct sock *sk, const struct wvcc_socket *wvcc)
{
	u64 window = weir_wvcc_window(&wvcc->law);
	u64 percent = window < wvcc->law.ssthresh ? WVCC_PACING_SS_RATIO : WVCC_PACING_RATIO;
	u64 eighths_of_us = weir_max(tcp_sk(sk)->srtt_us, 1);
	u64 rate = weir_div(window * percent * (8 * 1000000 / 100), eighths_of_us);

	WRITE_ONCE(sk->sk_pacing_rate, weir_min(rate, READ_ONCE(sk->sk_max_pacing_rate)));
}

/* Pacing can leave a busy sender a little short of its window. */
static inline bool wvcc_is_cwnd_limited(struct sock *sk, const struct wvcc_socket *wvcc)
{
	const struct tcp_sock *tp = tcp_sk(sk);

	if (wvcc->state == TCP_CA_Recovery || tp->snd_cwnd >= tp->snd_cwnd_clamp)
		return false;
	return tcp_is_cwnd_limited(sk) || tp->snd_cwnd <= 2 * tp->max_packets_out;
}

/* Rounds at random: a window of 3.25 segments is 4 in one round trip out of four, or else 3. */
static inline u32 wvcc_dithered_cwnd(struct sock *sk, const struct wvcc_socket *wvcc)
{
	u64 seed = wvcc->law.sum_time;

	return wvcc_to_segments(sk, weir_wvcc_window(&wvcc->law) +
				    weir_random(&seed, tcp_sk(sk)->mss_cache));
}

static inline void wvcc_update_cwnd(struct sock *sk, struct wvcc_socket *wvcc, u32 delivered)
{
	struct tcp_sock *tp = tcp_sk(sk);
	u32 window = wvcc_dithered_cwnd(sk, wvcc);
	u32 flight = tcp_packets_in_flight(tp);

	tp->snd_ssthresh = weir_max(window, wvcc_to_segments(sk, wvcc->law.ssthresh));
	if (wvcc->state == TCP_CA_Recovery) {
		/* Resend the first loss at once, and refill an emptied path without a burst. */
		window = weir_min(window, (u64)flight + delivered + 1);
		if (wvcc->retransmit)
			window = weir_max(window, flight + 1);
	}
	wvcc->retransmit = false;
	tp->snd_cwnd = weir_max(weir_min(window, tp->snd_cwnd_clamp), 1);
}

static inline void wvcc_on_ack_start(struct sock *sk, u32 flags)
{
	struct wvcc_socket *wvcc = inet_csk_ca(sk);

	wvcc->ece = flags & CA_ACK_ECE;
}

static inline void wvcc_on_ack_end(struct sock *sk)
{
	struct wvcc_socket *wvcc = wvcc_socket_of(sk);
	struct tcp_sock *tp = tcp_sk(sk);
	u32 mss = tp->mss_cache, delivered, marked;
	bool limited;

	if (!wvcc)
		return;
	delivered = tp->delivered - wvcc->delivered;
	marked = tp->delivered_ce - wvcc->delivered_ce;
	wvcc->delivered = tp->delivered;
	wvcc->delivered_ce = tp->delivered_ce;
	wvcc->ece = false;
	limited = wvcc_is_cwnd_limited(sk, wvcc);

	weir_wvcc_ack(&wvcc->law, weir_min((u64)delivered * mss, WEIR_WVCC_WINDOW_MAX),
		      weir_min((u64)marked * mss, WEIR_WVCC_WINDOW_MAX), limited, mss,
		      tp->tcp_clock_cache);
	if (weir_seq_before(wvcc->round_end, tp->snd_una)) {
		/* Without ECN only loss can limit the flow, and AC/DC's law is then Reno. */
		if (wvcc_has_ecn(sk))
			weir_wvcc_round(&wvcc->law, wvcc_weight(sk), limited);
		else
			weir_acdc_round(&wvcc->law, WEIR_WVCC_ONE, limited);
		wvcc->round_end = tp->snd_nxt;
	}
	wvcc_update_cwnd(sk, wvcc, delivered);
	wvcc_update_pacing_rate(sk, wvcc);
}

/* TCP calls this at every mark and loss. It changes nothing, as the law makes the cuts. */
static inline u32 wvcc_get_ssthresh(struct sock *sk)
{
	return weir_max(tcp_sk(sk)->snd_cwnd, WEIR_WVCC_MIN_SEGMENTS);
}

static inline void wvcc_on_state_change(struct sock *sk, u8 state)
{
	struct wvcc_socket *wvcc = wvcc_socket_of(sk);
	u32 mss = tcp_sk(sk)->mss_cache;

	if (!wvcc)
		return;
	if (state >= TCP_CA_Recovery && wvcc->state < TCP_CA_Recovery) {
		wvcc->undo_window = weir_wvcc_window(&wvcc->law);
		wvcc->undo_ssthresh = wvcc->law.ssthresh;
	}
	if (state == TCP_CA_Loss) {
		u32 ssthresh = wvcc->law.ssthresh;

		weir_wvcc_restart(&wvcc->law, 1, mss);
		/* Repeated time-outs of the same data do not lower ssthresh again. */
		if (wvcc->state == TCP_CA_Loss)
			wvcc->law.ssthresh = weir_max(wvcc->law.ssthresh, ssthresh);
	} else if (state == TCP_CA_Recovery && wvcc->state != TCP_CA_Recovery) {
		weir_wvcc_loss(&wvcc->law, mss);
		wvcc->retransmit = true;
	} else if (state == TCP_CA_CWR && !wvcc->ece) {
		/* CWR without ECE means a local drop, or a loss that a tail probe repaired. */
		weir_wvcc_loss(&wvcc->law, mss);
	}
	wvcc->state = state;
}

/* The loss was spurious, so restore the window from before it. */
static inline u32 wvcc_on_undo(struct sock *sk)
{
	struct wvcc_socket *wvcc = wvcc_socket_of(sk);

	if (!wvcc)
		return tcp_sk(sk)->snd_cwnd;
	weir_wvcc_set_window(&wvcc->law,
			     weir_max(wvcc->law.window, (u64)wvcc->undo_window << WEIR_WVCC_SHIFT),
			     tcp_sk(sk)->mss_cache);
	wvcc->law.ssthresh = wvcc->undo_ssthresh;
	return wvcc_to_segments(sk, weir_wvcc_window(&wvcc->law));
}

static inline void wvcc_set_ece(struct sock *sk, bool ce)
{
	struct tcp_sock *tp = tcp_sk(sk);

	tp->ecn_flags = (tp->ecn_flags & ~TCP_ECN_DEMAND_CWR) | (ce ? TCP_ECN_DEMAND_CWR : 0);
}

/* RFC 8257, 3.2: no ACK covers both marked and unmarked segments. */
static inline void wvcc_on_data(struct sock *sk, struct wvcc_socket *wvcc, bool ce)
{
	if (ce != wvcc->received_ce) {
		if (inet_csk(sk)->icsk_ack.pending & ICSK_ACK_TIMER) {
			wvcc_set_ece(sk, !ce);
			weir_tcp_send_ack(sk, wvcc->prior_rcv_nxt);
		}
		inet_csk(sk)->icsk_ack.pending |= ICSK_ACK_NOW;
	}
	wvcc_set_ece(sk, ce);
	wvcc->received_ce = ce;
	wvcc->prior_rcv_nxt = tcp_sk(sk)->rcv_nxt;
}

/* TCP does not restart slow start after idle for a congestion control with cong_control. */
static inline void wvcc_on_tx_start(struct sock *sk, struct wvcc_socket *wvcc)
{
	struct tcp_sock *tp = tcp_sk(sk);

	if (tp->packets_out || tcp_jiffies32 - tp->lsndtime <= inet_csk(sk)->icsk_rto ||
	    !READ_ONCE(sock_net(sk)->ipv4.sysctl_tcp_slow_start_after_idle))
		return;
	weir_wvcc_restart(&wvcc->law, WEIR_WVCC_INIT_SEGMENTS, tp->mss_cache);
	wvcc_update_cwnd(sk, wvcc, 0);
	wvcc_update_pacing_rate(sk, wvcc);
}

static inline void wvcc_on_event(struct sock *sk, enum tcp_ca_event event)
{
	struct wvcc_socket *wvcc = wvcc_socket_of(sk);

	if (!wvcc)
		return;
	if (event == CA_EVENT_ECN_IS_CE || event == CA_EVENT_ECN_NO_CE)
		wvcc_on_data(sk, wvcc, event == CA_EVENT_ECN_IS_CE);
	else if (event == CA_EVENT_TX_START)
		wvcc_on_tx_start(sk, wvcc);
}

#endif /* WEIR_TCP_CC_SOCKET_H */
