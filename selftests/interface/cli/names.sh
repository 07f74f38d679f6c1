#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Names with quotes, spaces, markup, escapes or other scripts are refused, or stay text.
# shellcheck source=selftests/interface/cli/lib.sh
. "$(dirname "$0")/lib.sh"

# $out must be UTF-8, with no control or bidirectional override characters.
is_text() {
	[[ $out != *[$'\e\a\b\r\u009b\u202e']* ]] && iconv -f UTF-8 -t UTF-8 <<<"$out" &>/dev/null
}

# text NAME STATUS COMMAND...
text() {
	run "${@:3}"
	[[ $status = "$2" && -n $out ]] && is_text
	report "$1" $? "status $status: ${out@Q}"
}

remember
for name in 'a"b' "a'b" 'a b' '<b>' '网卡' $'a\e[2J' $'a\nb' $'a\u202eb' $'caf\xe9' '{}' '%s%n'; do
	for kind in service tenant; do
		run weir $kind add "$name"
		[[ $status = 2 && $out == *name* ]] || break 2
		is_text || break 2
	done
	name=''
done
[ -z "$name" ]
report "odd names of services and tenants are refused" $? "${name@Q}: ${out@Q}"
unchanged "the refused names add nothing"

# A device's name may have anything but blanks, slashes and colons.
# shellcheck disable=SC2016 # it must stay as it is
odd=("a\"<b>\\" "a'b" '$(id)' '{}{0}' '网卡' $'e\e[2J\a' $'c\u009b2J' $'r\u202el' 'e*')
for name in "${odd[@]}"; do
	must ip link add "$name" up type dummy
	must weir port add "$name" notify
done
must weir edge add '*' wvcc flow
run ip link
! is_text
report "control: ip prints them as they are" $?

for command in show 'port show' 'edge show' 'top --interval 100ms' metrics 'reset --dry-run'; do
	# shellcheck disable=SC2086 # several words
	text "$command" 0 weir $command
	# shellcheck disable=SC2086
	text "$command --json" 0 weir $command --json
done
text doctor 1 weir doctor --interval 100ms
fixes=$(grep -o 'weir port change [^ ]* bandwidth 950mbit' <<<"$out")
must bash -ec "$fixes"
json "a shell can run doctor's fixes" "[.ports[].bandwidth_bps] == [range(${#odd[@]}) | 950000000]" weir --json
json "JSON has each name whole" \
	"[.ports[].device] == $(jq -nc '$ARGS.positional' --args "${odd[@]}")" weir --json

text export 0 weir export
printf '%s\n' "$out" >p.toml
remember
must weir reset
must weir apply p.toml
unchanged "the export restores the same policy"

must ip link add $'caf\xe9' type dummy
must weir port add $'caf\xe9'
text "a name that is not UTF-8" 0 weir show
json "a name that is not UTF-8, in JSON" '.ports[-1].device == "caf\ufffd"' weir --json
expect "a name that is not UTF-8 cannot be exported" 1 'is not UTF-8*rename it' weir export
text "a missing device" 1 weir show $'no\e[2J'
text "a missing file" 2 weir check $'no\e[2J'
text "an unknown option" 2 weir check $'--no\e[2J'

policy '[[link]]' 'between = ["a \"<b>\\", "网\u009b\u202e"]' 'rate = "1gbit"' \
	'[[flow]]' 'name = "&amp; {}"' 'path = ["a \"<b>\\", "网\u009b\u202e"]'
text "a fabric's names" 0 weir allocate p.toml
text "a fabric's names in DOT" 0 weir allocate --dot p.toml
json "a fabric's names in JSON" '.flows[0] | .name == "&amp; {}" and .at.to == "网\u009b\u202e"' \
	weir allocate --json p.toml
finish
