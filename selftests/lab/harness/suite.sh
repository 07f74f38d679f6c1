#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Run parts of the test suite, as many jobs at a time as there are CPUs, and end
# with "N passed, N failed". Everything must be built: use `make test`.
#
#   suite.sh [-v] PART...       -v also prints the logs of what passed
#
#   lint, unit                  on this machine
#   uml, uml-debug, 6.1, 6.12   the module build and functional tests, in that guest
#   figures, full               the short or long figures (only $WEIR_ONLY, if set)
#   churn, time                 the long tests of weir-safety
set -euo pipefail

cd "$(dirname "$0")/../../.."
export WEIR_BUILD=${WEIR_BUILD:-$PWD/build}
harness=$PWD/selftests/lab/harness
results=$WEIR_BUILD/results
verbose=''
if [ "${1-}" = -v ]; then
	verbose=1
	shift
fi
logs=() captures=()

tally() { awk -v kind="${1##*.}" -f "$harness/tally.awk" "$1"; }

# announce SECONDS LOG...
announce() {
	local log passed failed why
	for log in "${@:2}"; do
		read -r passed failed why < <(tally "$log")
		if [ "$failed" -eq 0 ]; then
			[ -z "$verbose" ] || cat "$log"
			printf 'ok    %-40s %4d passed  %4d s\n' "${log#"$results/"}" "$passed" "$1"
		else
			grep -v '^ok \|^\[ *\(RUN\|OK\) *\]' "$log" | tail -n 60 | sed 's/^/      /' || true
			printf 'FAIL  %-40s %4d failed  %s\n' "$log" "$failed" "$why"
		fi
	done
}

# job LOG COMMAND [LOG...]: the command writes the further logs itself
job() {
	local log
	for log in "$1" "${@:3}"; do
		mkdir -p "${log%/*}"
		: >"$log"
		logs+=("$log")
	done
	while [ "$(jobs -rp | wc -l)" -ge "$(nproc)" ]; do
		wait -n || true
	done
	{
		SECONDS=0
		"$harness/record.sh" "$1" "$2"
		printf '%s\n' "$(announce $SECONDS "${@:3}" "$1")"
	} &
}

# guest KERNEL NAME [TEST COMMAND]...: one boot, whose own health is a test too
guest() {
	local kernel=$1 name=$2 folder=$results/$1 arguments=() taps=()
	while shift 2 && [ $# -gt 0 ]; do
		taps+=("$folder/$1.tap")
		arguments+=("$folder/$1.tap" "$2")
	done
	job "$folder/$name-guest.status" "WEIR_RESULTS=${folder@Q} selftests/guest/run.sh -n -t 1800 \
		$kernel ${harness@Q}/record.sh ${arguments[*]@Q}" "${taps[@]}"
}

# Starting a process is very slow in QEMU, so stock kernels get only those tests
# that depend most on the kernel. Unloading comes last: KASAN reports a false
# fault in any load that follows one.
functional() {
	local script groups='functional stock' tests=(cli-tc selftests/interface/cli/tc.sh)
	# Only the stock kernels have NAT.
	[ "$1" != 6.12 ] || tests+=(cli-nat 'selftests/interface/cli/manual.sh nat')
	if [[ $1 == uml* ]]; then
		groups=functional tests=()
		for script in selftests/interface/cli/*.sh; do
			[[ $script == */lib.sh ]] || tests+=("cli-$(basename "$script" .sh)" "$script")
		done
		tests+=(tdc selftests/interface/tdc/run.sh)
	fi
	rm -f "$results/$1"/{cnm,edge}.pcap
	captures+=("$results/$1")
	guest "$1" functional "${tests[@]}" netlink weir-netlink-test lab "weir-lab $groups unload"
}

figures() {
	local wanted names name
	read -r -a wanted <<<"${WEIR_ONLY:-figures${1:+ studies}}"
	names=$("$WEIR_BUILD/bin/weir-lab" --list "${wanted[@]}" | cut -d' ' -f1)
	for name in $names; do
		guest uml "$name" "$name" "weir-lab $* $name"
	done
}

# Guests need their kernels and modules. Any output of a module build counts as a warning.
kernels=$(printf '%s\n' "$@" |
	sed -E '/^(lint|unit)$/d; s/^(figures|full|time)$/uml/; s/^churn$/6.1\n6.12/' | sort -u)
for kernel in source ovs etcd prometheus $kernels; do
	selftests/guest/kernel.sh "$kernel" >/dev/null
done
for kernel in $kernels; do
	job "$results/$kernel/modules.status" \
		"set -o pipefail; selftests/guest/modules.sh $kernel 2>&1 >/dev/null | { ! grep .; }"
done
wait

for part; do
	case $part in
	lint)
		for linter in clang-tidy checkpatch sparse clang-format shellcheck licences includes; do
			job "$results/lint/$linter.status" "scripts/lint.sh $linter"
		done
		job "$results/lint/includes-control.tap" scripts/check_includes_test.py
		;;
	unit)
		for program in weir-algo-test weir-unit weird-test; do
			job "$results/unit/$program.gtest" "timeout 900 ${WEIR_BUILD@Q}/bin/$program"
		done
		job "$results/unit/alerts.tap" selftests/interface/monitoring/alerts.py
		job "$results/unit/installed.tap" selftests/interface/packaging/installed.sh
		job "$results/unit/report.tap" selftests/lab/report/test.sh
		job "$results/unit/spec.tap" selftests/interface/netlink/spec.py
		job "$results/unit/fuzz.tap" "selftests/fuzz/run.sh quick"
		job "$results/unit/wireshark-reports.tap" selftests/interface/wireshark/reports.py
		;;
	figures) figures ;;
	full) figures --full ;;
	uml)
		functional "$part"
		guest "$part" operation prometheus selftests/interface/monitoring/prometheus.sh \
			screen selftests/interface/monitoring/screen.sh spec selftests/interface/netlink/spec.py
		guest "$part" safety safety 'weir-safety jiffies payer cgroup-limit functional'
		;;
	6.12)
		functional "$part"
		# Only the stock kernels have BTF.
		verbose=1 WEIR_ICOUNT=1 guest "$part" cost \
			cost 'weir-lab cost_qdisc cost_notify cost_react cost_edge' \
			bpf-register selftests/interface/bpf/register.sh
		;;
	uml-debug)
		functional "$part"
		guest "$part" safety safety 'weir-safety functional no-memory no-memory-packets' \
			safety-unload 'weir-lab unload'
		job "$results/$part/planted.tap" selftests/scenarios/safety/planted.sh
		;;
	churn)
		# One at a time, so that each has two CPUs. Freed memory is poisoned.
		for kernel in 6.1 6.12; do
			WEIR_BOOT=slub_debug=FZP guest $kernel churn churn 'weir-safety functional churn' \
				churn-unload 'weir-lab unload'
			wait
		done
		;;
	time)
		for name in many-bytes many-packets silence hour; do
			guest uml $name $name "weir-safety $name"
		done
		;;
	*) functional "$part" ;;
	esac
done
wait

# tshark is too slow for a guest, so it reads their captures here.
for folder in "${captures[@]}"; do
	job "$folder/wireshark.tap" "selftests/interface/wireshark/dissect.py ${folder@Q}/cnm.pcap"
	job "$folder/edge-tshark.tap" "selftests/interface/wireshark/edge.py ${folder@Q}/edge.pcap"
done
wait

for log in "${logs[@]}"; do
	tally "$log"
done | awk '{ passed += $1; failed += $2 }
	END { print passed + 0 " passed, " failed + 0 " failed"; exit failed || !passed }'
