#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Make a guest kernel from Debian's packages, once, and print its folder.
#
#   kernel.sh uml|uml-debug|6.1|6.12
#
# The folder holds "image" (what to boot) and "build" (what to build modules
# against). A stock kernel also has "initrd" and "root/lib/modules".
# Packages are only unpacked: nothing is installed on this machine.
set -euo pipefail

here=$(dirname "$(realpath "$0")")
cache=${WEIR_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/weir}

say() { echo "guest kernel: $*" >&2; }

# unpack FOLDER PACKAGE...
unpack() {
	local into=$1 debs deb
	shift
	debs=$(mktemp -d "$cache/download.XXXXXX")
	say "downloading $*"
	if ! (cd "$debs" && apt-get -qq -o APT::Sandbox::User="$(id -un)" download "$@" >&2); then
		rm -rf "$debs"
		say "cannot download $*; run 'apt-get update' and try again"
		exit 1
	fi
	mkdir -p "$into"
	for deb in "$debs"/*.deb; do
		dpkg-deb -x "$deb" "$into"
	done
	rm -rf "$debs"
}

# dependency PACKAGE PATTERN: the first dependency whose name matches
dependency() {
	apt-cache depends "$1" | awk -v want="$2" '/Depends:/ && $2 ~ want && !n++ { print $2 }'
}

make_source() {
	unpack "$1/deb" linux-source-6.12
	tar -C "$1" --strip-components=1 -xf "$1/deb/usr/src/linux-source-6.12.tar.xz"
	rm -rf "$1/deb"
}

# Installed, Open vSwitch would start its daemons and load its module on this machine.
make_ovs() {
	unpack "$1" openvswitch-switch openvswitch-common
}

# The same goes for etcd and Prometheus, which would start as services.
make_etcd() {
	unpack "$1" etcd-server etcd-client
}

make_prometheus() {
	unpack "$1" prometheus
}

# make_uml FOLDER CONFIG...
make_uml() {
	local dir=$1 source
	shift
	source=$("$0" source)
	say "building User-mode Linux, which takes several minutes, once"
	cat "$@" >"$dir/wanted.config"
	(
		unset MAKEFLAGS MFLAGS
		make -s -C "$source" ARCH=um O="$dir/build" \
			KCONFIG_ALLCONFIG="$dir/wanted.config" allnoconfig
		make -s -C "$dir/build" ARCH=um -j"$(nproc)" linux modules
	) >&2
	ln -s build/linux "$dir/image"
}

# The initramfs only mounts this machine's root, read-only, and enters it.
make_initrd() {
	local dir=$1 release=$2 tree=$1/initramfs module n=10
	mkdir -p "$tree"/{bin,modules,host}
	unpack "$dir/busybox" busybox-static
	cp "$dir/busybox/bin/busybox" "$tree/bin/"
	cp "$here/initramfs-init.sh" "$tree/init"
	modprobe -d "$dir/root" -S "$release" -a --show-depends virtio_pci 9pnet_virtio 9p |
		awk '$1 == "insmod" && !seen[$2]++ { print $2 }' |
		while read -r module; do
			n=$((n + 1))
			xz -dcf "$module" >"$tree/modules/$n.ko"
		done
	(cd "$tree" && find . | cpio --quiet -o -H newc) >"$dir/initrd"
	rm -rf "$tree"
}

# The unsigned image comes out with its headers. The signed one and the meta-packages may lag.
make_stock() {
	local dir=$1 series=$2 release headers
	headers=$(apt-cache search --names-only "^linux-headers-${series}[.][0-9]+[-+][a-z0-9]+-amd64\$" |
		cut -d' ' -f1 | sort -V | tail -n 1)
	if [ -z "$headers" ]; then
		say "this Debian release has no Linux $series; the lab needs Debian 12"
		exit 1
	fi
	release=${headers#linux-headers-}
	unpack "$dir/root" "linux-image-$release-unsigned" "$headers" \
		"$(dependency "$headers" -common)" "$(dependency "$headers" kbuild)"

	# Debian's headers expect to live in /usr/src; point them at the cache.
	sed -i "s|/usr/src/|$dir/root/usr/src/|" "$dir/root/usr/src/$headers/Makefile"
	[ -d "$dir/root/lib" ] || ln -s usr/lib "$dir/root/lib"
	depmod -b "$dir/root" "$release"
	make_initrd "$dir" "$release"
	ln -s "root/boot/vmlinuz-$release" "$dir/image"
	ln -s "root/usr/src/$headers" "$dir/build"
}

case ${1-} in
etcd) inputs=(/dev/null) recipe=(make_etcd) ;;
ovs) inputs=(/dev/null) recipe=(make_ovs) ;;
prometheus) inputs=(/dev/null) recipe=(make_prometheus) ;;
source) inputs=(/dev/null) recipe=(make_source) ;;
uml) inputs=("$here/uml.config") recipe=(make_uml "${inputs[@]}") ;;
uml-debug) inputs=("$here"/uml{,-debug}.config) recipe=(make_uml "${inputs[@]}") ;;
6.1 | 6.12) inputs=("$here/initramfs-init.sh") recipe=(make_stock "$1") ;;
*)
	echo "usage: $0 uml|uml-debug|6.1|6.12" >&2
	exit 2
	;;
esac

PATH=$PATH:/usr/sbin:/sbin
dir=$cache/$1-$(cat "${inputs[@]}" | sha256sum | cut -c1-8)
mkdir -p "$cache"
exec 9>"$dir.lock"
flock 9
if [ ! -e "$dir/ready" ]; then
	rm -rf "$dir"
	mkdir "$dir"
	"${recipe[0]}" "$dir" "${recipe[@]:1}"
	touch "$dir/ready"
fi
echo "$dir"
