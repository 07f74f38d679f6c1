# shellcheck shell=bash
# SPDX-License-Identifier: MIT
#
# Sourced by tests in shell: checks that print TAP.
results=0 failures=0 out='' status=0
echo "TAP version 13"

# A test's last command. One that ends without it has no plan, and so fails.
finish() {
	echo "1..$results"
	exit $((failures > 0))
}

# report NAME STATUS [WHY]
report() {
	results=$((results + 1))
	if [ "$2" = 0 ]; then
		echo "ok $results $1"
		return
	fi
	failures=$((failures + 1))
	echo "not ok $results $1"
	local why=${3:-}
	echo "# ${why//$'\n'/$'\n# '}"
}

# Run a command, and keep its $status and all that it prints in $out.
run() {
	out=$("$@" 2>&1)
	status=$?
}

# A step that is not under test, but must work.
must() {
	run "$@"
	[ "$status" = 0 ] && return
	report "set-up: $*" 1 "$out"
	finish
}

# expect NAME STATUS PATTERN COMMAND...: the output holds the glob PATTERN.
expect() {
	run "${@:4}"
	[[ $status = "$2" && $out == *$3* ]]
	report "$1" $? "status $status, wanted $2 and '$3' in: $out"
}

# json NAME CONDITION COMMAND...: it prints JSON for which jq's CONDITION holds.
json() {
	out=$("${@:3}")
	[ "$(jq "$2" <<<"$out" 2>&1)" = true ]
	report "$1" $? "wanted $2 of: $out"
}

# eventually NAME CONDITION COMMAND...: as `json`, within five seconds.
eventually() {
	local held=1
	for _ in {1..50}; do
		out=$("${@:3}")
		jq -e "$2" <<<"$out" >/dev/null && held=0 && break
		sleep 0.1
	done
	report "$1" $held "wanted $2 of: $out"
}
