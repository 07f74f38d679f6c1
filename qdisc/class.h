/* SPDX-License-Identifier: GPL-2.0 */
/*
 * Creates, updates and removes a port's classes. A class exists while the policy has a
 * service with its id, or while tc has given it overrides. All functions need RTNL, and
 * take the qdisc's lock themselves.
 */
#ifndef WEIR_QDISC_CLASS_H
#define WEIR_QDISC_CLASS_H

#include "port.h"

/* Returns NULL if there is no memory. weir_class_update() must follow. */
struct weir_class *weir_class_create(struct weir_port *port, u16 id);

/* Recomputes a class from its service and its overrides, and frees it if it has neither. */
void weir_class_update(struct weir_port *port, struct weir_class *cl);
void weir_classes_update(struct weir_port *port);

void weir_class_set_overrides(struct weir_port *port, struct weir_class *cl,
			      const struct weir_class_overrides *own);

/* These two are the port's policy notifier. */
int weir_classes_prepare(struct weir_policy_notifier *notifier, const struct weir_policy *policy,
			 struct netlink_ext_ack *extack);
void weir_classes_commit(struct weir_policy_notifier *notifier, const struct weir_policy *policy);

/* The classes must be empty, and no packet may arrive any more. */
void weir_classes_free(struct weir_classes *classes);

#endif /* WEIR_QDISC_CLASS_H */
