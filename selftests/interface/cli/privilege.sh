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

unprivileged=(setpriv --bounding-set=-all --inh-caps=-all)
expect "check needs no privilege" 0 'ok: ' "${unprivileged[@]}" weir check p.toml
expect "show needs no privilege" 0 'port eth0' "${unprivileged[@]}" weir show
refuse "a change names what it needs" 1 'CAP_NET_ADMIN' "${unprivileged[@]}" weir service add b
refuse "reset names what it needs" 1 'CAP_NET_ADMIN' "${unprivileged[@]}" weir reset
refuse "root of a user namespace may not change its parent's network" 1 'CAP_NET_ADMIN' \
	unshare --map-root-user weir reset

json "root of a user namespace has a policy in its own network namespace" \
	'[.ports[] | .device, .services[0].name] == ["lo", "inner"]' \
	unshare --map-root-user --net sh -c \
	'weir service add inner >/dev/null && weir port add lo >/dev/null && weir --json'
unchanged "that policy leaves this namespace's unchanged"

# The build may be below /tmp or /run, so open the command before they are mounted over.
expect "apply with a read-only /tmp and an empty /run" 0 '1 added' unshare --mount sh -c '
	mount -n -t tmpfs -o ro none /tmp && mount -n -t tmpfs -o ro none /run &&
	cd / && exec /proc/self/fd/3 apply -' 3<"$(type -P weir)" <<<"$remembered"$'\n[service.b]'
finish
