#!/bin/bash
# SPDX-License-Identifier: MIT
#
# [feedback]: peers, and a key that is never shown.
# shellcheck source=selftests/interface/cli/lib.sh
. "$(dirname "$0")/lib.sh"

devices eth0
unprivileged=(setpriv --bounding-set=-all --inh-caps=-all)
policy '[feedback]' 'peers = ["198.51.100.0/24", "2001:db8::1"]' "key_file = '$PWD/key'" \
	'[port.eth0]' 'notify = true'
must weir service add kept
remember
expect "check does not need the key" 0 'ok: ' weir check p.toml
refuse "apply needs the key" 1 'p.toml:3: cannot read the key file*No such file' weir apply p.toml
: >key
refuse "an empty key" 1 'is empty' weir apply p.toml
echo short >key
chmod 0 key
refuse "an unreadable key" 1 'Permission denied' "${unprivileged[@]}" weir apply p.toml
chmod 644 key
expect "a short key that others can read" 0 'p.toml:3: warning: *fewer than 16*other users' \
	weir apply p.toml

chmod 600 key
echo hidden-from-all-output >key
json "a new content is a change" '.warnings == [] and [.changes[] | .kind, .action] ==
	["feedback", "change"]' weir apply p.toml --json
printf 'hidden-from-all-output\r\n' >key
expect "another line ending is no change" 0 'nothing to change' weir apply p.toml
json "show" '.feedback == {peers: ["198.51.100.0/24", "2001:db8::1/128"],
	key_file: "'"$PWD"'/key", signed: true}' "${unprivileged[@]}" weir --json
expect "a dry run without privilege cannot compare the key" 0 'not compared without privilege' \
	"${unprivileged[@]}" weir apply --dry-run p.toml
remember
expect "the export changes nothing" 0 'nothing to change' weir apply - <<<"$remembered"

mv key moved
must weir service add web
must weir port change eth0 react
must weir service del web
must weir port change eth0 noreact
mv moved key
expect "single changes keep peers and key, without the file" 0 'nothing to change' weir apply p.toml

echo hidden-as-well-as-the-first >key
out=$(for json in '' --json; do
	for command in show export 'apply -n p.toml' 'reset -n' 'check p.toml' 'apply p.toml'; do
		# shellcheck disable=SC2086 # several words
		weir $command $json 2>&1
	done
done)
[[ $out == *'(a new key)'* && $out != *hidden* ]]
report "no output has the secret" $? "$out"

must weir reset
json "reset removes both" '.feedback == {peers: [], key_file: null, signed: false}' weir --json
finish
