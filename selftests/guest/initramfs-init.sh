#!/bin/busybox sh
# SPDX-License-Identifier: MIT
# shellcheck shell=dash
#
# First program of a QEMU guest: mount the host's root read-only and enter it.
# The kernel's command line sets WEIR_INIT.
for module in /modules/*.ko; do
	/bin/busybox insmod "$module"
done
/bin/busybox mount -t 9p -o ro,trans=virtio,version=9p2000.L,msize=512000,cache=loose host /host
exec /bin/busybox switch_root /host "$WEIR_INIT"
