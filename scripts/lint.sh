#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Run one linter over everything that it covers.
#
#   lint.sh checkpatch|sparse|clang-format|clang-tidy|shellcheck|licences
set -euo pipefail

cd "$(dirname "$0")/.."
export WEIR_BUILD=${WEIR_BUILD:-$PWD/build}

# sources PATTERN FOLDER...
sources() {
	find "${@:2}" -type f -regextype posix-extended -regex ".*/($1)" ! -name '*.mod.c' | sort
}

cpp_sources() {
	sources '.*\.(cpp|h)' userspace selftests | grep -Ev '^(userspace/tc|selftests/guest/modules)/'
}

# The exceptions: uapi and kernel/algo have no BIT(), the kernel has struct
# Qdisc, iterators must use their arguments twice, and tc's plugin has no u32.
checkpatch() {
	local check ignore=BIT_MACRO,CAMELCASE,MACRO_ARG_REUSE
	check=("$(selftests/guest/kernel.sh source)/scripts/checkpatch.pl"
		--no-tree --strict --quiet --show-types --file)
	sources '.*\.[ch]' kernel qdisc tcp_cc selftests/guest/modules | xargs "${check[@]}" --ignore "$ignore"
	sources '.*\.[ch]' userspace/tc | xargs "${check[@]}" --ignore "$ignore,PREFER_KERNEL_TYPES"
}

# sparse can give up on a kernel's headers and still succeed. So it also gets a
# planted fault, after those headers, which it must find.
sparse() {
	local kernel=6.1 log
	export WEIR_BUILD=$WEIR_BUILD/sparse
	log=$(selftests/guest/modules.sh $kernel C=2 2>&1 >/dev/null) || { echo "$log" && return 1; }
	if grep -E 'warning:|error:' <<<"$log"; then
		return 1
	fi
	printf '#include <%s>\n' linux/kconfig.h linux/compiler_types.h net/pkt_cls.h >"$WEIR_BUILD/planted.h"
	echo 'static __be16 planted = 1;' >>"$WEIR_BUILD/planted.h"
	log=$(selftests/guest/modules.sh $kernel C=2 CF="-include $WEIR_BUILD/planted.h" 2>&1) || true
	grep -q 'planted.h.*incorrect type' <<<"$log" || { echo "sparse misses a planted fault" && return 1; }
}

licences() {
	local file status=0
	for file in $(sources '.*\.(c|h|cpp|sh|awk|py)|CMakeLists\.txt|Kbuild' kernel qdisc tcp_cc userspace selftests scripts packaging); do
		grep -q SPDX-License-Identifier "$file" || { echo "$file: no SPDX line" && status=1; }
	done
	return $status
}

case ${1-} in
checkpatch | sparse | licences) "$1" ;;
clang-format) cpp_sources | xargs clang-format --dry-run -Werror ;;
clang-tidy) cpp_sources | grep '\.cpp$' | xargs -P "$(nproc)" -n 1 scripts/tidy.sh ;;
shellcheck) sources '.*\.(ba)?sh|run' .ci kernel packaging scripts selftests | xargs shellcheck -x -P SCRIPTDIR ;;
*)
	echo "usage: $0 checkpatch|sparse|clang-format|clang-tidy|shellcheck|licences" >&2
	exit 2
	;;
esac
