/* SPDX-License-Identifier: GPL-2.0 */
/* The words of the two QCN roles, "notify" and "react" */
#ifndef WEIR_TC_ROLE_H
#define WEIR_TC_ROLE_H

#include "tc.h"

/* Whether @word starts a role's words: its name, or that after "no" */
bool weir_role_starts(const char *word);

/*
 * Puts the role that @argv starts with, and returns how many words it took, or
 * -1 after a complaint. It stops at the first word that is not the role's.
 * @seen has a bit for each of the qdisc's attributes.
 */
int weir_role_put(struct nlmsghdr *n, int argc, char **argv, __u64 *seen);

/* From a qdisc's options: what was given, and with -d what is in effect */
void weir_roles_print(FILE *f, struct rtattr **tb);
void weir_roles_usage(void);

#endif /* WEIR_TC_ROLE_H */
