#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Build the targets for libFuzzer, run them all at once, and print TAP.
#
#   run.sh SECONDS [TARGET...]   search for so long, from where the last search ended
#   run.sh quick [TARGET...]     inputs/TARGET, and then the same mutations every time
#   run.sh build
#
# An input that fails is left in $WEIR_BUILD/fuzz/found. It belongs in
# inputs/TARGET, with the fix.
set -euo pipefail

cd "$(dirname "$0")/../.."
here=selftests/fuzz
build=${WEIR_BUILD:-$PWD/build}/fuzz
length=${1-}
if ! [[ $length =~ ^(quick|build|[1-9][0-9]*)$ ]]; then
	echo "usage: $0 SECONDS|quick|build [TARGET...]" >&2
	exit 2
fi
shift

# For each target, the maximum input length and the number of runs in the quick form.
declare -A longest=([classifier]=400 [glob]=40 [message]=400 [policy]=1200 [report]=400 [tcp]=600 [units]=48)
declare -A quick=([classifier]=2000 [glob]=20000 [message]=10000 [policy]=3000 [report]=10000 [tcp]=10000 [units]=10000)
[ $# -gt 0 ] || set -- classifier glob message policy report tcp units
for target; do
	[ -n "${longest[$target]-}" ] || { echo "$0: the targets are ${!longest[*]}" >&2 && exit 2; }
done

[ -e "$build/build.ninja" ] || CC=clang CXX=clang++ cmake -S . -B "$build" -G Ninja \
	--log-level=WARNING -DWEIR_FUZZ=ON >/dev/null
ninja --quiet -C "$build" -j"${WEIR_JOBS:-$(nproc)}" "${@/#/fuzz-}" >&2
[ "$length" != build ] || exit 0

fuzz() {
	local target=$1 corpus=$build/corpus/$1 TIMEFORMAT='cpu %U %S'
	local options=(-max_len="${longest[$target]}" -timeout=120 -print_final_stats=1
		-artifact_prefix="$build/found/$target-")
	if [ "$length" = quick ]; then
		corpus=$build/quick/$target
		rm -rf "$corpus"
		options+=(-seed=1 -runs="${quick[$target]}" -reload=0)
	else
		options+=(-max_total_time="$length")
	fi
	mkdir -p "$corpus" "$build/found"
	[ ! -e "$here/$target.dict" ] || options+=(-dict="$here/$target.dict")
	options+=("$corpus")
	[ ! -e "$here/inputs/$target" ] || options+=("$here/inputs/$target")
	[ "$target" != policy ] || options+=(examples)
	time "$build/bin/fuzz-$target" "${options[@]}"
}

declare -A running
for target; do
	fuzz "$target" >"$build/$target.log" 2>&1 &
	running[$target]=$!
done

echo "1..$#"
count=0 status=0
for target; do
	count=$((count + 1))
	if wait "${running[$target]}"; then
		awk -v head="ok $count $target" '
			/ cov: / { edges = $4 }
			/^stat::number_of_executed_units/ { inputs = $2 }
			/^cpu / { printf "%s: %d inputs, %d edges, %.0f s of CPU\n", head, inputs, edges, $2 + $3 }
		' "$build/$target.log"
	else
		status=1
		echo "not ok $count $target"
		grep -av '^#[0-9]' "$build/$target.log" | tail -n 40 | cut -c 1-200 | sed 's/^/# /'
	fi
done
exit $status
