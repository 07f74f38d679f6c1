#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Build the Debian packages from a copy of the tree, and have lintian check them.
#
#   deb.sh FOLDER [VERSION]
#
# VERSION overrides the release, to test upgrades. lintian is then skipped.
set -euo pipefail

out=$(realpath -m "$1")
cd "$(dirname "$0")/.."
work=${WEIR_BUILD:-$PWD/build}/deb
release=$(sed -n 's/^#define WEIR_VERSION "\(.*\)"/\1/p' kernel/version.h)
if [ "$(dpkg-parsechangelog -S Version)" != "$release" ]; then
	echo "debian/changelog needs an entry for $release, the version in kernel/version.h" >&2
	exit 1
fi

rm -rf "$work"
mkdir -p "$work/weir" "$out"
tar -c --exclude='*.o' --exclude='*.mod.c' --exclude='.*' CMakeLists.txt Documentation Kbuild \
	README.md debian examples kernel packaging qdisc tcp_cc userspace | tar -x -C "$work/weir"
cd "$work/weir"
sed -i "s/\([(\"]\)$release\([)\"]\)/\1${2:-$release}\2/" kernel/version.h debian/changelog

# With relative paths, ccache gets hits wherever the tree is.
export CCACHE_BASEDIR=$PWD
unset MAKEFLAGS MFLAGS MAKELEVEL DESTDIR PREFIX
if ! dpkg-buildpackage --build=binary --no-sign >"$work/log" 2>&1; then
	tail -n 40 "$work/log" >&2
	exit 1
fi
cp "$work"/*.deb "$out"
[ $# -gt 1 ] || lintian --fail-on error,warning "$work"/*.changes
for package in "$work"/*.deb; do
	echo "$out/${package##*/}"
done
