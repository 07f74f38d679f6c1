#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Who may do what, and what the command needs of the machine.
# shellcheck source=selftests/interface/cli/lib.sh
. "$(dirname "$0")/lib.sh"

devices eth0
policy '[service.a]' '[port.eth0]'
must weir apply p.toml
remember

powerless=(setpriv --bounding-set=-all --inh-caps=-all)
expect "check needs no privilege" 0 'ok: ' "${powerless[@]}" weir check p.toml
expect "nor does show" 0 'port eth0' "${powerless[@]}" weir show
refuse "a change names what it needs" 1 'CAP_NET_ADMIN' "${powerless[@]}" weir service add b
refuse "so does reset" 1 'CAP_NET_ADMIN' "${powerless[@]}" weir reset
refuse "root of a user namespace may not change its parent's network" 1 'CAP_NET_ADMIN' \
	unshare --map-root-user weir reset

json "but has a policy in a network namespace of its own" \
	'[.ports[] | .device, .services[0].name] == ["lo", "inner"]' \
	unshare --map-root-user --net sh -c \
	'weir service add inner >/dev/null && weir port add lo >/dev/null && weir --json'
unchanged "which is apart from this one"

# The build may be below /tmp or /run, so take hold of the command before they are covered.
expect "apply with a read-only /tmp and an empty /run" 0 '1 added' unshare --mount sh -c '
	mount -n -t tmpfs -o ro none /tmp && mount -n -t tmpfs -o ro none /run &&
	cd / && exec /proc/self/fd/3 apply -' 3<"$(type -P weir)" <<<"$remembered"$'\n[service.b]'
finish
