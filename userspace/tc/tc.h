/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The declarations that the plugin needs from tc, which installs no header. The
 * layout of struct qdisc_util is the same from iproute2 6.1 to 6.19.
 */
#ifndef WEIR_TC_H
#define WEIR_TC_H

#include <linux/rtnetlink.h>
#include <stdbool.h>
#include <stdio.h>

#pragma GCC visibility push(default)

struct qdisc_util {
	struct qdisc_util *next;
	const char *id;
	int (*parse_qopt)(struct qdisc_util *qu, int argc, char **argv,
			  struct nlmsghdr *n, const char *dev);
	int (*print_qopt)(struct qdisc_util *qu, FILE *f, struct rtattr *opt);
	int (*print_xstats)(struct qdisc_util *qu, FILE *f,
			    struct rtattr *xstats);
	int (*parse_copt)(struct qdisc_util *qu, int argc, char **argv,
			  struct nlmsghdr *n, const char *dev);
	int (*print_copt)(struct qdisc_util *qu, FILE *f, struct rtattr *opt);
	int (*has_block)(struct qdisc_util *qu, struct rtattr *opt,
			 __u32 block_idx, bool *p_has);
};

extern struct qdisc_util weir_qdisc_util;

extern int show_details;

/* Every version of tc has at least this much room for a request's attributes. */
#define TC_REQUEST_SIZE	1024

int addattr_l(struct nlmsghdr *n, int maxlen, int type, const void *data,
	      int alen);
struct rtattr *addattr_nest(struct nlmsghdr *n, int maxlen, int type);
int addattr_nest_end(struct nlmsghdr *n, struct rtattr *nest);
int parse_rtattr_flags(struct rtattr *tb[], int max, struct rtattr *rta,
		       int len, unsigned short flags);

/*
 * The plugin avoids print_color_*(), because they take a colour, and the number
 * for "none" differs between releases of iproute2.
 */
bool is_json_context(void);
struct json_writer *get_json_writer(void);
void jsonw_string_field(struct json_writer *w, const char *key,
			const char *value);
void jsonw_u64_field(struct json_writer *w, const char *key, __u64 value);
void jsonw_name(struct json_writer *w, const char *key);
void jsonw_printf(struct json_writer *w, const char *format, ...);
void jsonw_start_object(struct json_writer *w);
void jsonw_end_object(struct json_writer *w);
void print_nl(void);

#pragma GCC visibility pop

#endif /* WEIR_TC_H */
