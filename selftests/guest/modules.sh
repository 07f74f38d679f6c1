#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Build weir's modules for a guest kernel, and print the folder that has them.
#
#   modules.sh uml|uml-debug|6.1|6.12 [MAKE ARGUMENT...]
#
# With arguments, it only runs Kbuild with those and installs nothing, so that
# guests can go on using the modules meanwhile.
#
# Kbuild writes objects beside their sources, so each kernel builds in its own
# tree of links. Warnings are errors.
set -euo pipefail

top=$(realpath "$(dirname "$0")/../..")
name=$1
shift
kernel=$("$top/selftests/guest/kernel.sh" "$name")
out=${WEIR_BUILD:-$top/build}/modules/$name
arch=()
[[ $name != uml* ]] || arch=(ARCH=um)
PATH=/usr/lib/ccache:$PATH:/usr/sbin:/sbin

mkdir -p "$out/src"
exec 9>"$out/lock"
flock 9
find "$out/src" -xtype l -delete
(cd "$top" && find Kbuild kernel qdisc tcp_cc selftests/guest/modules -type f \
	\( -name Kbuild -o -name '*.[ch]' -o -name '*.sh' \) ! -name '*.mod.c' ! -name probed.h \
	-printf "$top/%p\0$out/src/%p\0") |
	while IFS= read -r -d '' source && IFS= read -r -d '' link; do
		[ -L "$link" ] || { mkdir -p "${link%/*}" && ln -s "$source" "$link"; }
	done

unset MAKEFLAGS MFLAGS
make -s -j"$(nproc)" -C "$kernel/build" "${arch[@]}" M="$out/src" \
	KCFLAGS=-Werror WEIR_TEST_MODULES=m CONFIG_DEBUG_INFO_BTF_MODULES= "${@:-modules}" >&2
[ $# -eq 0 ] || exit 0

release=$(modinfo -F vermagic "$out/src/weir_core.ko" | cut -d' ' -f1)
mkdir -p "$out/lib/modules/$release"
find "$out/src" -name '*.ko' -exec cp -u {} "$out/lib/modules/$release/" \;
touch "$out/lib/modules/$release"/modules.{order,builtin,builtin.modinfo}
depmod -b "$out" "$release"
echo "$out"
