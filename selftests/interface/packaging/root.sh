# shellcheck shell=bash
# SPDX-License-Identifier: MIT
#
# Sourced by the tests that need a clean Debian. It is made in a scratch folder, from this machine's
# Debian sources. Kernels and modules are installed only there, and run only in QEMU.
set -u
top=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../../..")
if [ "$EUID" != 0 ]; then
	echo "Making a Debian root needs root. Run this with sudo." >&2
	exit 2
fi
# shellcheck source=selftests/lab/harness/tap.sh
. "$top/selftests/lab/harness/tap.sh"

scratch=$(mktemp -d "${TMPDIR:-/var/tmp}/weir-root.XXXXXX")
root=$scratch/root
trap '[ -n "${WEIR_KEEP-}" ] || rm -rf --one-file-system "$scratch"' EXIT

# make_root PACKAGE...
make_root() {
	# shellcheck disable=SC2016 # apt's variables
	apt-get indextargets --format 'deb $(REPO_URI) $(RELEASE) main' 'Origin: Debian' \
		'Identifier: Packages' | sort -u >"$scratch/sources.list"
	must mmdebstrap --quiet --variant=apt --skip=cleanup/apt/lists --dpkgopt=force-unsafe-io \
		--aptopt='APT::Install-Recommends "false"' --include="systemd iproute2 iperf3 jq $*" \
		bookworm "$root" "$scratch/sources.list"
	printf '#!/bin/sh\nexit 101\n' >"$root/usr/sbin/policy-rc.d"
	chmod +x "$root/usr/sbin/policy-rc.d"
	cp /etc/hosts "$root/etc/hosts"
}

# Run a command in the root. Its mounts and processes end with it. No initramfs is made.
inside() {
	# shellcheck disable=SC2016 # for the inner shell
	unshare --mount --pid --fork sh -c 'mount --bind "$0" "$0" && mount -t proc proc "$0/proc" &&
		mount --rbind /dev "$0/dev" && exec chroot "$0" "$@"' "$root" \
		env -i PATH=/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin HOME=/root LC_ALL=C.UTF-8 \
		DEBIAN_FRONTEND=noninteractive INITRD=No ${http_proxy:+"http_proxy=$http_proxy"} "$@"
}

# The release that the guests of this series run, and whose initramfs can start a root.
release_of() {
	basename "$("$top/selftests/guest/kernel.sh" "$1")"/root/lib/modules/*
}

install_kernel() {
	local release
	release=$(release_of "$1")
	must inside apt-get -qy install "linux-headers-$release" "linux-image-$release-unsigned"
}

# boot SERIES: start the root's own kernel and systemd, with weir's units enabled, and run booted.sh.
boot() {
	cp "$top"/selftests/{lab/harness/tap.sh,interface/packaging/booted.sh} "$root/root/"
	mkdir -p "$root/etc/weir"
	cp "$top/selftests/interface/packaging/policy.toml" "$root/etc/weir/"
	echo 'AGENT_OPTIONS=--host guest --http 127.0.0.1:9936' >"$root/etc/default/weir"
	echo 'ALLOCATOR_OPTIONS=/etc/weir/policy.toml --lifetime 10s' >>"$root/etc/default/weir"
	printf 'tmpfs %s tmpfs defaults\n' /tmp /var/tmp /var/log >"$root/etc/fstab"
	cat >"$root/etc/systemd/system/booted.service" <<-END
		[Unit]
		After=weir.service weir-metrics.service weird-agent.service weird-allocator.service
		SuccessAction=poweroff-immediate
		FailureAction=poweroff-immediate
		[Service]
		ExecStart=/root/booted.sh
		StandardOutput=file:/dev/ttyS1
		[Install]
		WantedBy=multi-user.target
	END
	must inside systemctl enable booted weir weir-metrics
	if inside which weird >/dev/null; then
		must inside systemctl enable weird-agent weird-allocator
	fi
	must inside systemctl mask systemd-udevd systemd-udev-trigger serial-getty@ getty@ ldconfig

	: >"$scratch/tap"
	timeout -s KILL 1200 qemu-system-x86_64 -m 1G -nic none -no-reboot -nodefaults -display none \
		-serial "file:$scratch/console" -serial "file:$scratch/tap" \
		-kernel "$root/boot/vmlinuz-$(release_of "$1")" \
		-initrd "$("$top/selftests/guest/kernel.sh" "$1")/initrd" \
		-virtfs "local,path=$root,mount_tag=host,security_model=none" \
		-append "console=ttyS0 quiet panic=-1 mitigations=off WEIR_INIT=/lib/systemd/systemd
			systemd.default_timeout_start_sec=600"
	sed 's/\r//; s/^/#   /' "$scratch/tap"
	grep -q '^1\.\.[1-9]' "$scratch/tap" && ! grep -q '^not ok' "$scratch/tap"
	report "on Linux $1, the installed files shape traffic" $? "$(tail -n 30 "$scratch/console")"
}

check_library() {
	cp "$top/examples/library.cpp" "$root/root/"
	# shellcheck disable=SC2016 # for the inner shell
	expect "an outside program builds against libweir" 0 '' \
		inside sh -c 'cd && g++ -std=c++20 library.cpp $(pkg-config --cflags --libs weir)'
	expect "that program reads a policy" 0 'web has weight 7' \
		inside sh -c 'echo "service.web.weight = 7" | /root/a.out'
}
