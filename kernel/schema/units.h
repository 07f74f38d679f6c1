/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* Times are nanoseconds, rates are bits per second, and sizes are bytes. */
#ifndef WEIR_SCHEMA_UNITS_H
#define WEIR_SCHEMA_UNITS_H

#define WEIR_US		1000ULL
#define WEIR_MS		1000000ULL
#define WEIR_SECOND	1000000000ULL
#define WEIR_MBIT	1000000ULL

#endif /* WEIR_SCHEMA_UNITS_H */
