#!/bin/bash
# SPDX-License-Identifier: MIT
#
# What is installed beside the modules, in a scratch folder: the library, man pages and completion.
top=$(realpath "$(dirname "$0")/../../..")
# shellcheck source=selftests/lab/harness/tap.sh
. "$top/selftests/lab/harness/tap.sh"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch" || exit 1

must env DESTDIR="$PWD" cmake --install "${WEIR_BUILD:-$top/build}" --prefix /p
PATH=$PWD/p/bin:$PATH

pc=(pkg-config "$(find p -name weir.pc)" --define-variable=includedir=p/include
	"--define-variable=libdir=$(dirname "$(find p -name libweir.a)")")
read -r -a flags < <("${pc[@]}" --cflags --libs)
(cd p/include && printf '#include <%s>\n' weir/*.h) | cat - "$top/examples/library.cpp" >all.cpp
expect "a program builds with every installed header" 0 '' g++ -std=c++20 all.cpp "${flags[@]}"
expect "that program runs" 0 'web has weight 7' ./a.out <<<'service.web.weight = 7'

run groff -man -ww -z p/share/man/man?/*
[ -z "$out" ]
report "the man pages have no warnings" $? "$out"

# shellcheck source=packaging/completion.bash
. p/share/bash-completion/completions/weir
# offered WORD...: what completes the last
offered() {
	COMP_WORDS=("$@") COMP_CWORD=$(($# - 1))
	_weir "$1" "${@: -1}" "${@: -2:1}"
	echo "${COMPREPLY[*]}"
}
for program in weir weird; do
	page=$(sed 's/\\-/-/g' "p/share/man/man8/$program.8") lacking='' words=0
	for command in $(offered $program ''); do
		for word in $command $(offered $program "$command" --); do
			grep -q -e "^\.B.*$word\b" <<<"$page" || lacking+=" $word"
			words=$((words + 1))
		done
	done
	[[ -z $lacking && $words -gt 30 ]]
	report "$program.8 has every command and option" $? "of $words, it lacks:$lacking"
done
expect "completion has commands" 0 'tenant' offered weir te
expect "completion has options" 0 '--dry-run' offered weir apply --d
expect "completion has verbs" 0 'add change del show' offered weir port ''
expect "completion has devices" 0 'lo' offered weir show l
expect "completion has keys" 0 'max_flows*max_rate' offered weir port add eth0 max_

for page in "$top"/README.md "$top"/Documentation/*/*.md; do
	awk -v name="${page##*/}" '/^```/ { file = /toml/ ? name "." NR ".toml" : ""; next }
		file { print >file }' "$page"
done
refused=$(for file in *.toml; do weir check "$file" 2>&1 >/dev/null | grep -v warning; done)
[[ -z $refused && -n $(compgen -G 'README.md.*.toml') ]]
report "every policy in the manual is valid" $? "$refused"
finish
