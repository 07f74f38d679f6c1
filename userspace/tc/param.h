/* SPDX-License-Identifier: GPL-2.0 */
/* Parses, prints and describes the parameters of any table of kernel/schema. */
#ifndef WEIR_TC_PARAM_H
#define WEIR_TC_PARAM_H

#include "schema/params.h"
#include "tc.h"
#include "value.h"

/* A row of the schema. A table is an array of these that ends with an empty one. */
struct weir_param {
	const char *key;
	int attr;
	int width;		/* of the attribute, in bytes */
	bool is_signed;
	enum weir_unit unit;
	__s64 min, max, initial;
	const char *words, *help;
};

#define WEIR_TC_PARAM(member, key, attr, type, unit, min, max, initial, words, range, help) \
	{ key, attr, sizeof(__##type), (__##type)(-1) < 1, WEIR_UNIT_##unit, \
	  min, max, initial, words, help },

/* Returns the first row that has this key, or NULL. */
const struct weir_param *weir_param_find(const struct weir_param *table, const char *key);
/* Returns false unless @text is one of the row's words, or a number within its bounds. */
bool weir_param_parse(const struct weir_param *row, const char *text, __s64 *value);
/* Returns false if @tb lacks the row's attribute. */
bool weir_param_get(const struct weir_param *row, struct rtattr **tb, __s64 *value);
int weir_param_put(struct nlmsghdr *n, const struct weir_param *row, __s64 value);

/* Sets the bit of @attr in @seen. If it was set already, prints an error and returns false. */
bool weir_param_once(__u64 *seen, int attr, const char *key);

/*
 * Parses the value of the key that @first has, and adds its attribute. @text is the word
 * after the key, or NULL. Returns how many words the key and its value took, or -1 after
 * printing an error. In a role, "auto" adds nothing, so that the preset decides.
 */
int weir_param_take(struct nlmsghdr *n, const struct weir_param *first, const char *text,
		    __u64 *seen, bool in_role);

/* Prints the attributes in @tb. Outside a role, those at their defaults are left out. */
void weir_params_print(FILE *f, const struct weir_param *table, struct rtattr **tb, bool in_role);
void weir_params_usage(const struct weir_param *table);

#endif /* WEIR_TC_PARAM_H */
