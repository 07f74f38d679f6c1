#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Install those Debian packages of the named groups that are missing.
#
#   packages.sh build|bpf|daemon|guest|test|plot|deb|root...
#
# No group has a kernel or its headers: guest kernels are only unpacked.
set -euo pipefail

# Of "a|b", either will do, and a is installed.
declare -A groups=(
	[build]="make gcc g++ cmake ninja-build pkg-config kmod iproute2 libelf1 libnl-3-dev
		libnl-genl-3-dev libtomlplusplus-dev nlohmann-json3-dev libfmt-dev libcli11-dev
		libbpf-dev libncurses-dev prometheus-cpp-dev"
	[bpf]="clang bpftool"
	[daemon]="libgrpc++-dev libprotobuf-dev protobuf-compiler libcivetweb-dev
		libssl-dev zlib1g-dev openssl"
	[guest]="qemu-system-x86 busybox|busybox-static cpio xz-utils mount util-linux"
	[test]="flex bison bc libelf-dev libssl-dev pahole perl ccache libgtest-dev libgmock-dev
		librapidcheck-dev jq ethtool iputils-ping procps python3 sparse shellcheck
		libunbound8 libnuma1 libxdp1 libcap-ng0 clang-format clang-tidy tshark iperf3 curl
		tmux python3-yaml python3-jsonschema groff-base libclang-rt-dev libbenchmark-dev nftables"
	[deb]="build-essential debhelper dh-dkms lintian ccache"
	[root]="mmdebstrap git"
	[plot]="python3 gnuplot-nox|gnuplot-qt|gnuplot-x11"
)

wanted=()
for group; do
	if [ -z "${groups[$group]-}" ]; then
		echo "usage: $0 build|bpf|daemon|guest|test|plot|deb|root..." >&2
		exit 2
	fi
	read -r -d '' -a names <<<"${groups[$group]}" || true
	wanted+=("${names[@]}")
done

if ! command -v dpkg-query >/dev/null; then
	echo "This is not Debian, so nothing is installed. Its names for what is needed: ${wanted[*]}" >&2
	exit 0
fi

installed=$(dpkg-query -W -f '${db:Status-Status} ${Package}\n')
missing=()
for name in "${wanted[@]}"; do
	grep -qxE "installed (${name//+/[+]})" <<<"$installed" || missing+=("${name%%|*}")
done

# Guest kernels are downloaded too, which needs apt's lists.
if [ ${#missing[@]} -eq 0 ]; then
	[[ " $* " == *" guest "* ]] || exit 0
	[ -z "$(apt-get indextargets --format '$'"(FILENAME)" 'Identifier: Packages')" ] || exit 0
fi

as_root=(env DEBIAN_FRONTEND=noninteractive)
if [ "$(id -u)" -ne 0 ]; then
	if ! command -v sudo >/dev/null; then
		echo "As root, run: apt-get update && apt-get install ${missing[*]}" >&2
		exit 1
	fi
	as_root=(sudo "${as_root[@]}")
fi
echo "Updating apt's lists${missing[*]:+, and installing ${missing[*]}}"
"${as_root[@]}" apt-get -qq update
[ ${#missing[@]} -eq 0 ] ||
	"${as_root[@]}" apt-get -q -y --no-install-recommends --no-remove install "${missing[@]}"
