/* SPDX-License-Identifier: GPL-2.0 */
/* Parses and prints the words of the two QCN roles, "notify" and "react". */
#ifndef WEIR_TC_ROLE_H
#define WEIR_TC_ROLE_H

#include "tc.h"

/*
 * Adds the nest of the role that @argv starts with. Returns how many words it took,
 * 0 if the first word is no role's name, or -1 after printing an error. It stops at
 * the first word that is not the role's.
 * @seen has a bit for each of the qdisc's attributes.
 */
int weir_role_put(struct nlmsghdr *n, int argc, char **argv, __u64 *seen);

/* Prints the parameters that were given and, with -d, those that are in effect. */
void weir_roles_print(FILE *f, struct rtattr **tb);
void weir_roles_usage(void);

#endif /* WEIR_TC_ROLE_H */
