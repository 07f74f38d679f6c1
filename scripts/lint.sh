#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Run one linter over everything that it covers.
#
#   lint.sh checkpatch|sparse|clang-format|clang-tidy|shellcheck|licences|includes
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

# Prints the checks of checkpatch that do not apply to a file.
checkpatch_exceptions() {
	# uapi and kernel/algo have no BIT(), the kernel has struct Qdisc, and
	# iterators must use their arguments twice.
	local types=BIT_MACRO,CAMELCASE,MACRO_ARG_REUSE
	# An X-macro table is a list of rows. A macro that expands one row uses only
	# some columns, and yields part of a sum, a structure or an initializer.
	if grep -Eq 'WEIR_([A-Z]+_(PARAMS|KEYS|COUNTERS)|[A-Z_]*(PARAM|ROW|OVERRIDE))\(' "$1"; then
		types+=,COMPLEX_MACRO,MACRO_ARG_PRECEDENCE,MACRO_ARG_UNUSED,BRACKET_SPACE
		types+=,MULTISTATEMENT_MACRO_USE_DO_WHILE,TRAILING_SEMICOLON,LINE_SPACING
	fi
	case $1 in
	# TRACE_EVENT() indents its arguments by one tab, and the slash in
	# TRACE_INCLUDE_PATH looks like a division.
	*/trace.h) types+=,PARENTHESIS_ALIGNMENT,SPACING ;;
	# tc's plugin has no u32.
	userspace/tc/*) types+=,PREFER_KERNEL_TYPES ;;
	esac
	echo $types
}

# checkpatch reads one file at a time, so a file that has passed with the same
# script and exceptions is not checked again.
checkpatch() {
	local passes=${WEIR_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/weir}/checkpatch
	local script version file options key status=0
	script=$(selftests/guest/kernel.sh source)/scripts/checkpatch.pl
	version=$(sha256sum <"$script")
	mkdir -p "$passes"
	for file in $(sources '.*\.[ch]' kernel qdisc tcp_cc selftests/guest/modules userspace/tc); do
		options=(--no-tree --strict --quiet --show-types --ignore "$(checkpatch_exceptions "$file")"
			--file "$file")
		key=$(cat - "$file" <<<"$version ${options[*]}" | sha256sum | cut -d' ' -f1)
		[ -e "$passes/$key" ] || { "$script" "${options[@]}" && touch "$passes/$key"; } || status=1
	done
	return $status
}

# sparse can give up on a kernel's headers and still succeed. So one file is
# checked again with a planted fault after those headers, which it must find.
sparse() {
	local kernel=6.1 planted=$WEIR_BUILD/planted.h log
	log=$(selftests/guest/modules.sh $kernel C=2 modules 2>&1 >/dev/null) || { echo "$log" && return 1; }
	if grep -E 'warning:|error:' <<<"$log"; then
		return 1
	fi
	printf '#include <%s>\n' linux/kconfig.h linux/compiler_types.h net/pkt_cls.h >"$planted"
	echo 'static __be16 planted = 1;' >>"$planted"
	log=$(selftests/guest/modules.sh $kernel C=2 CF="-include $planted" tcp_cc/module.o 2>&1) || true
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
includes) scripts/check_includes.py ;;
clang-format) cpp_sources | xargs clang-format --dry-run -Werror ;;
clang-tidy) cpp_sources | grep '\.cpp$' | xargs -P "$(nproc)" -n 1 scripts/tidy.sh ;;
shellcheck) sources '.*\.(ba)?sh|run' .ci kernel packaging scripts selftests | xargs shellcheck -x -P SCRIPTDIR ;;
*)
	echo "usage: $0 checkpatch|sparse|clang-format|clang-tidy|shellcheck|licences|includes" >&2
	exit 2
	;;
esac
