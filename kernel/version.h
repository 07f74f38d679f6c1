/* SPDX-License-Identifier: GPL-2.0 OR MIT */
/* The release, for the modules, the tools and the packages alike. */
#ifndef WEIR_VERSION
#define WEIR_VERSION "0.1.0"
#endif
