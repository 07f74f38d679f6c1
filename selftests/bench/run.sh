#!/bin/bash
# SPDX-License-Identifier: MIT
#
# The benchmarks of weir's cost. Everything must be built: use `make bench`.
#
#   run.sh [PART...]            packets to native, if none is named
#
#   packets   instructions for a packet
#   timer     the shaper's interrupts, under virtual time
#   control   the time and memory of setting up
#   lines     cache lines for a packet
#   cpus      two senders beside one
#   sizes     the structures that packets touch
#   native    kernel/algo on this machine's CPU
#   ratios    the short forms of packets, against the recorded ratios, as in `make test`
#   record    the same, but it rewrites ratios.txt
#   host      packets, timer, control and cpus in real time, in this machine's own kernel
set -euo pipefail

cd "$(dirname "$0")/../.."
export WEIR_BUILD=${WEIR_BUILD:-$PWD/build}
packets=(cost_qdisc cost_notify cost_react cost_edge)
control=(cost_control cost_change cost_growth)
status=0

guest() { selftests/guest/run.sh -t 3600 -m 3G 6.12 weir-lab "$@"; }

sizes() {
	pahole --sizes "$(selftests/guest/modules.sh 6.12)"/src/{sch_weir,weir_edge}.ko |
		awk '/^weir_(port|class|limiter|cp_tenant|cp_flow|connection|track|stream)\t/ &&
			!seen[$1]++ { print $1, $2, "bytes" }' | tee "$WEIR_RESULTS/sizes.txt"
}

record() {
	rm -f "$WEIR_RESULTS/ratios.txt"
	WEIR_ICOUNT=1 WEIR_RECORD=1 guest "${packets[@]}" || return
	cat - "$WEIR_RESULTS/ratios.txt" >selftests/bench/ratios.txt <<-'END'
		# Ratios of instructions per packet on Debian's Linux 6.12. `make test` fails if one
		# rises by over 10%, or has no line here. `make record-ratios` rewrites this file.
	END
}

host() {
	if [ ! -e /dev/weir_player ]; then
		echo "Load the modules first: see Documentation/results/performance.md." >&2
		return 1
	fi
	PATH=$WEIR_BUILD/bin:$PATH weir-lab --full "${packets[@]}" cost_timer "${control[@]}" cost_cpus
}

[ $# -gt 0 ] || set -- packets timer control lines cpus sizes native
for part; do
	export WEIR_RESULTS=$WEIR_BUILD/results/bench/$part
	mkdir -p "$WEIR_RESULTS"
	case $part in
	packets) WEIR_ICOUNT=1 guest --full "${packets[@]}" ;;
	timer) selftests/guest/run.sh uml weir-lab cost_timer ;;
	control) WEIR_ICOUNT=1 guest --full "${control[@]}" ;;
	lines) WEIR_ICOUNT=1 WEIR_TRACE=1 guest "${packets[@]}" ;;
	cpus) guest cost_cpus ;;
	native) "$WEIR_BUILD/bin/weir-bench-algo" --benchmark_out="$WEIR_RESULTS/algo.json" ;;
	sizes) sizes ;;
	ratios) WEIR_ICOUNT=1 guest "${packets[@]}" ;;
	record) record ;;
	host) host ;;
	*)
		echo "usage: $0 [packets|timer|control|lines|cpus|sizes|native|ratios|record|host]..." >&2
		exit 2
		;;
	esac || status=1
done
exit $status
