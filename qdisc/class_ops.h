/* SPDX-License-Identifier: GPL-2.0 */
/* Classes as tc sees them. The kernel's handle for a class is its id. */
#ifndef WEIR_QDISC_CLASS_OPS_H
#define WEIR_QDISC_CLASS_OPS_H

#include <net/sch_generic.h>

extern const struct Qdisc_class_ops weir_class_ops;

#endif /* WEIR_QDISC_CLASS_OPS_H */
