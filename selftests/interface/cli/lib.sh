# shellcheck shell=bash
# SPDX-License-Identifier: MIT
#
# Sourced by each test of the commands. It restarts the test in new network and
# mount namespaces, in an empty folder, and prints TAP.
set -u
PATH=$PATH:/usr/sbin:/sbin

if [ -z "${weir_test_inside:-}" ]; then
	export weir_test_inside=1
	user=()
	[ "$EUID" = 0 ] || user=(--map-root-user)
	exec unshare "${user[@]}" --net --mount bash "$0" "$@"
fi

top=$(realpath "$(dirname "${BASH_SOURCE[0]}")/../../..")
# shellcheck disable=SC2034 # for the tests
send=$top/selftests/interface/cli/send.py
# shellcheck source=selftests/lab/harness/tap.sh
. "$top/selftests/lab/harness/tap.sh"
scratch=$(mktemp -d)
cd "$scratch" || exit 1

started=() namespaces=()
clean_up() {
	[ ${#started[@]} -eq 0 ] || kill "${started[@]}" 2>/dev/null
	[ ${#namespaces[@]} -eq 0 ] || umount "${namespaces[@]}"
	rm -rf "$scratch"
}
trap clean_up EXIT

# Run a command in the background, until the test ends.
start() {
	"$@" &
	started+=($!)
}

# End the command that was started last.
stop() {
	kill "${started[-1]}"
	wait "${started[-1]}" 2>/dev/null
	unset 'started[-1]'
}

# Make a network namespace, as a file of this name.
namespace() {
	touch "$1"
	must unshare --net="$1" true
	namespaces+=("$PWD/$1")
}

# Remember the policy in effect, for `refuse` and `unchanged`.
remember() {
	remembered=$(weir export)
}

unchanged() {
	local now
	now=$(weir export)
	[[ $now == version* && $now = "$remembered" ]]
	report "$1" $? "was: $remembered"$'\n'"is: $now"
}

# As `expect`, and the remembered policy must still be in effect.
refuse() {
	run "${@:4}"
	[[ $status = "$2" && $out == *$3* && $(weir export) = "$remembered" ]]
	report "$1" $? "status $status, wanted $2, no change, and '$3' in: $out"
}

# Write lines to the file p.toml.
policy() {
	printf '%s\n' "$@" >p.toml
}

# Make devices that are up and discard what they send.
devices() {
	local name
	for name; do
		echo "link add $name up type dummy"
	done >devices.batch
	must ip -batch devices.batch
}

# The namespace "host" sends from 192.0.2.1 and .2 to .9, through a bridge in this one:
#
#   eth0 --- in - switch - out
host_and_switch() {
	namespace host
	host=(nsenter --net="$PWD/host")
	must ip -batch - <<-END
		link add switch up type bridge
		link add in up master switch type veth peer name eth0 netns $PWD/host
		link add out up master switch address 02:00:00:00:00:aa type dummy
	END
	must "${host[@]}" ip -batch - <<-END
		link set eth0 up
		addr add 192.0.2.1/24 dev eth0
		addr add 192.0.2.2/24 dev eth0
		neigh add 192.0.2.9 lladdr 02:00:00:00:00:09 dev eth0
	END
}
