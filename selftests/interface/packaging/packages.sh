#!/bin/bash
# SPDX-License-Identifier: MIT
#
# The life of the packages in dist/, in a clean Debian: an older release, the upgrade, a second
# kernel, a boot of each, and the purge.
# shellcheck source=selftests/interface/packaging/root.sh
. "$(dirname "$0")/root.sh"

version=$(dpkg-parsechangelog -l "$top/debian/changelog" -S Version)
built_for() { echo "weir/$version, $(release_of "$1"), x86_64: installed"; }

make_root pkg-config g++
must "$top/packaging/deb.sh" "$root/srv/old" 0.0.1
mkdir "$root/srv/new"
cp "$top"/dist/*_"$version"_*.deb "$root/srv/new"

install_kernel 6.1
expect "the packages install" 0 '' inside sh -c 'apt-get -qy install /srv/old/*.deb'
expect "the packages enable no unit" 1 $'disabled\ndisabled\ndisabled\ndisabled' \
	inside systemctl is-enabled weir weir-metrics weird-agent weird-allocator
expect "DKMS builds for 6.1" 0 'weir/0.0.1, 6.1.*installed' inside dkms status

must inside systemctl enable weir
expect "the packages upgrade" 0 '' inside sh -c 'apt-get -qy install /srv/new/*.deb'
expect "the upgrade keeps enabled units" 0 enabled inside systemctl is-enabled weir
run inside dkms status
[ "$out" = "$(built_for 6.1)" ]
report "the new modules replace the old" $? "$out"
expect "the new command replaces the old" 0 "weir $version" inside weir --version
check_library

install_kernel 6.12
expect "DKMS builds for a kernel that comes later" 0 "$(built_for 6.12)" inside dkms status

# Debian 12 has no older kernel, so these stand in for its headers.
old=/lib/modules/5.10.0-1-amd64
mkdir -p "$root$old/build/include/generated/uapi/linux"
echo '#define LINUX_VERSION_CODE 330240' >"$root$old/build/include/generated/uapi/linux/version.h"
# Debian 12's DKMS ends with 11 for any module that excludes a kernel.
expect "an unsupported kernel is refused, with the reason" 11 'weir needs Linux 6.1 or later*5.10' \
	inside dkms autoinstall -k "${old##*/}"
rm -r "${root:?}$old"

boot 6.1
touch "$root/root/remove"
boot 6.12

rm -rf "$root/etc/weir/policy.toml" "$root/etc/default/weir"
expect "the packages purge" 0 '' inside apt-get -qy purge weir weir-dkms weird libweir-dev
run find "$root"/{etc,usr,var/lib} \( -name '*weir*' -o -name 'tcp_wvcc*' \)
[ -z "$out" ]
report "the purge leaves nothing" $? "$out"
finish
