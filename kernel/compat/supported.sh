#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
#
# Say plainly, and fail, if the modules cannot be built for the kernel whose headers these are.
#
#   supported.sh KDIR
code=$(sed -n 's/^#define LINUX_VERSION_CODE //p' "$1/include/generated/uapi/linux/version.h")
if [ -z "$code" ]; then
	echo "weir: $1 is not a configured kernel's build folder." >&2
	exit 1
fi
series=$((code >> 16)).$((code >> 8 & 255))

if [ $((code >> 8)) -lt $((6 << 8 | 1)) ]; then
	echo "weir needs Linux 6.1 or later, so it is not built for $series. Boot a newer kernel." >&2
	exit 1
fi
if ! grep -qs '^CONFIG_NET_SCHED=y' "$1/.config" "$1/include/config/auto.conf"; then
	echo "weir needs a kernel with CONFIG_NET_SCHED, and this Linux $series lacks it." >&2
	exit 1
fi
case $series in
6.1 | 6.12) ;;
*) echo "weir is tested on Linux 6.1 and 6.12. It may not build or work on $series." >&2 ;;
esac
