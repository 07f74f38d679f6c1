#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Run a command as root in a guest kernel, and exit with its status.
#
#   run.sh [-t SECONDS] [-m MEMORY] [-n] uml|uml-debug|6.1|6.12 COMMAND...
#
#   -t  give up after this much real time (600)
#   -m  the guest's memory (2G)
#   -n  build no modules
#
# uml and uml-debug run under virtual time; 6.1 and 6.12 are Debian's kernels
# in QEMU, on two CPUs, or on one that counts instructions as nanoseconds if
# WEIR_ICOUNT=1; WEIR_TRACE=1 then adds selftests/bench/trace.cpp. The guest
# sees this machine's files read-only, except for $WEIR_RESULTS, and has no
# network device. modprobe finds weir's modules, and tc its plugin. Variables
# named WEIR_* are passed on. A kernel warning fails the run.
# For a stock kernel, WEIR_KVM=1 uses KVM, and $WEIR_BOOT has more words for its
# command line.
set -euo pipefail

here=$(dirname "$(realpath "$0")")
top=$(realpath "$here/../..")
seconds=600 memory=2G build_modules=1
while getopts t:m:n option; do
	case $option in
	t) seconds=$OPTARG ;;
	m) memory=$OPTARG ;;
	n) build_modules='' ;;
	*) exit 2 ;;
	esac
done
shift $((OPTIND - 1))
if [ $# -lt 2 ]; then
	echo "usage: $0 [-t SECONDS] [-m MEMORY] [-n] KERNEL COMMAND..." >&2
	exit 2
fi

export WEIR_GUEST=$1 WEIR_TOP=$top
export WEIR_BUILD=${WEIR_BUILD:-$top/build}
export WEIR_RESULTS=${WEIR_RESULTS:-$WEIR_BUILD/results}
shift
WEIR_KERNEL=$("$here/kernel.sh" "$WEIR_GUEST")
export WEIR_KERNEL WEIR_MODULES=$WEIR_BUILD/modules/$WEIR_GUEST
[ -z "$build_modules" ] || "$here/modules.sh" "$WEIR_GUEST" >/dev/null

mkdir -p "$WEIR_RESULTS"
job=$(mktemp -d "$WEIR_RESULTS/.guest.XXXXXX")
guest=''
# shellcheck disable=SC2317 # the trap calls it
finish() {
	[ -z "$guest" ] || kill -KILL -- "-$guest" 2>/dev/null || true
	rm -rf "$job"
}
trap finish EXIT
trap 'exit 130' INT TERM
{
	declare -p "${!WEIR_@}"
	printf 'directory=%q\n' "$PWD"
	printf 'command=(%s)\n' "${*@Q}"
} >"$job/job"

if [[ $WEIR_GUEST == uml* ]]; then
	machine=("$WEIR_KERNEL/image" "mem=$memory" root=/dev/root rootfstype=hostfs rootflags=/ ro
		"init=$here/init.sh" "WEIR_JOB=$job" "uml_dir=$job" con=null "con0=null,fd:1"
		quiet loglevel=1 time-travel=inf-cpu)
else
	if [ "${WEIR_ICOUNT-}" = 1 ]; then
		cpu=(-icount "shift=0,sleep=off")
		[ "${WEIR_TRACE-}" != 1 ] ||
			cpu+=(-plugin "$WEIR_BUILD/lib/libweir-trace.so,folder=$WEIR_RESULTS")
	elif [ "${WEIR_KVM-}" = 1 ]; then
		# Only when asked: inside some virtual machines, KVM opens and then hangs.
		cpu=(-smp 2 -accel kvm)
	else
		cpu=(-smp 2)
	fi
	share=security_model=none,multidevs=remap
	machine=(qemu-system-x86_64 "${cpu[@]}" -m "$memory" -nic none -no-reboot
		-nodefaults -display none -serial stdio
		-kernel "$WEIR_KERNEL/image" -initrd "$WEIR_KERNEL/initrd"
		-virtfs "local,path=/,mount_tag=host,readonly=on,$share"
		-virtfs "local,path=$WEIR_RESULTS,mount_tag=results,$share"
		-append "console=ttyS0 quiet loglevel=1 panic=-1 mitigations=off ${WEIR_BOOT-}
			 WEIR_INIT=$here/init.sh WEIR_JOB=$job")
fi

# QEMU before 8.1, with two CPUs, may run the breakpoint that patched a static key after the kernel
# has taken it away again. The oops then shows code that has no breakpoint before its address.
ran_stale_code() {
	[ ! -s "$job/status" ] && grep -q 'int3: 0000' "$job/console" &&
		grep -q 'Code: ' "$job/console" && ! grep -q 'Code: .*cc <' "$job/console"
}

for try in 1 2 3; do
	[ $try = 1 ] || echo "# QEMU ran a breakpoint that was no longer there; booting again"
	# The command's output is a file, which keeps it apart from the console.
	: >"$job/output"
	setsid timeout -s KILL "$seconds" "${machine[@]}" </dev/null >"$job/console" 2>&1 &
	guest=$!
	disown
	tail -f -s 0.1 -n +1 --pid="$guest" "$job/output" &
	wait $! # unlike a command in the foreground, this lets the traps run
	ran_stale_code || break
done

if [ ! -s "$job/status" ]; then
	tail -n 120 "$job/console" >&2
	echo "the guest crashed, or ran for over $seconds s" >&2
	exit 1
fi
faults='WARNING:|BUG[: ]|Oops|UBSAN:|kmemleak: [0-9]+ new|detected stall|blocked for more than'
faults+='|turning off the locking|unregister_netdevice: waiting'
if grep -E -A60 "$faults" "$job/dmesg" >&2; then
	echo "the guest kernel reported a fault" >&2
	exit 1
fi
exit "$(cat "$job/status")"
