#!/bin/bash
# SPDX-License-Identifier: MIT
#
# The report, from made-up results.
here=$(dirname "$(realpath "$0")")
# shellcheck source=selftests/lab/harness/tap.sh
. "$here/../harness/tap.sh"
scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch" || exit 1

expect "no results" 1 'make scenarios' "$here/report.py" . page.html
odd='<script>"网{}&'
for name in loop "loop-$odd"; do
	jq -n --arg name "$name" --arg odd "$odd" '{scenario: $name, summary: $odd, guest: $odd, full: true,
		plots: [$name + "-a.gp" | select($name != "loop")],
		checks: [{name: $odd, passed: ($name == "loop"), detail: $odd}],
		tables: [{title: $odd, rows: {($odd): {($odd): 1234.56, never: null, round: 999.99}}}]}' >"$name.json"
done
echo 'plot x' | tee loop-stale.gp >"loop-$odd-a.gp"
must "$here/report.py" . page.html
page=$(<page.html)
[[ $page == *'&lt;script&gt;&quot;网{}&amp;'* && $page != *'<script'* ]]
report "names stay text" $?
expect "it has numbers, what missed and what did not run" 0 \
	'1 of 1 met*not run*"missed">0 of 1 met*<td>1,235<td>–<td>1,000' cat page.html
[[ ${page%<h2>Beyond*} != *'<img'* && $page == *'src="data:image/svg'* ]]
report "a plot is in the page, under its own scenario, and one from an earlier run is not" $?

jq '.checks += [.checks[0] | .name = "Figure 5, TCP"]' loop.json >next && mv next loop.json
jq '.scenario = "incast" | .full = false' loop.json >incast.json
jq '.scenario = "functional" | .tables = []' incast.json >functional.json
must "$here/report.py" . page.html
contents=$(grep '^<tr><td><a href' page.html)
[[ $(grep '"#loop"' <<<"$contents") == *'"note">Figure 5, TCP'* ]]
report "a paper's figure stands beside the check of that figure" $? "$contents"
[[ $(grep 'short form' <<<"$contents") == '<tr><td><a href="#incast">'* && $contents != *functional* ]]
report "a short form says so, and a functional test is left out" $? "$contents"

run "$here/report.py" .
[[ " $out " == *' incast '*' wvcc_weights '* && " $out " != *' loop '* ]]
report "it names what is left to run, short forms too" $? "$out"
# shellcheck disable=SC2086 # a word for each
expect "every name that it gives is a scenario" 0 '' "${WEIR_BUILD:-$here/../../../build}/bin/weir-lab" --list loop $out
finish
