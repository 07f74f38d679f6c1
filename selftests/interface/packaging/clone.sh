#!/bin/bash
# SPDX-License-Identifier: MIT
#
# The README's commands on a clone of HEAD. Each has a clean Debian of its own, with git and make.
#
#   clone.sh [demo] [test] [install]      all, if none is named; WEIRD=no is passed on
# shellcheck source=selftests/interface/packaging/root.sh
. "$(dirname "$0")/root.sh"

# shellcheck disable=SC2317 # expect calls it
make_there() { inside make -C /root/weir "WEIRD=${WEIRD:-yes}" "$@"; }

installed() {
	local release left
	release=$(release_of 6.1)
	install_kernel 6.1
	expect "make install" 0 '' make_there install "KDIR=/lib/modules/$release/build"
	check_library
	boot 6.1
	expect "make uninstall" 0 '' make_there uninstall
	left=$(find "$root/usr" \( -name '*weir*' -o -name 'tcp_wvcc*' \))
	[ -z "$left" ]
	report "make uninstall leaves nothing" $? "$left"
}

[ $# -gt 0 ] || set -- demo test install
for part; do
	rm -rf --one-file-system "$root"
	make_root git make
	must git clone -q --bare --no-hardlinks "$top" "$root/srv/weir.git"
	must inside git clone -q file:///srv/weir.git /root/weir
	expect "there is no compiler" 1 '' inside which gcc g++ cmake
	case $part in
	demo) expect "make demo" 0 '' make_there demo ;;
	test) expect "make test" 0 ' passed, 0 failed' make_there test ;;
	install) installed ;;
	*) report "$part is demo, test or install" 1 ;;
	esac
done
finish
