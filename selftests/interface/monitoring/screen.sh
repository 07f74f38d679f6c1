#!/bin/bash
# SPDX-License-Identifier: MIT
#
# `weir top` in a real terminal, with 3,000 services of which the last is busy.
# shellcheck source=selftests/interface/cli/lib.sh
. "$(dirname "$0")/../cli/lib.sh"

mkdir -p /dev/pts
must mount -n -t devpts pts /dev/pts
host_and_switch
for i in {1..3000}; do
	echo "service.s$i.match = [{ dport = $i }]"
done >p.toml
echo 'port.out = { bandwidth = "100kbit", limit = "20kb" }' >>p.toml
must weir apply p.toml
start "${host[@]}" "$send" 50 192.0.2.1:3000

tmux=(tmux -f /dev/null -S "$PWD/tmux")
must "${tmux[@]}" new-session -d -x 100 -y 20 'exec bash --norc'
started+=("$("${tmux[@]}" display-message -p '#{pid}')")

# after NAME PATTERN KEY...
after() {
	[ $# -eq 2 ] || "${tmux[@]}" send-keys "${@:3}"
	sleep 3
	expect "$1" 0 "$2" "${tmux[@]}" capture-pane -p
}
has_red() { "${tmux[@]}" capture-pane -pe | grep -q $'\e\\[31m'; }

after "the first page" $'NAME*FEEDBACK/S\nout *\n  s1 *1-18 of 3002' 'weir top --interval 2s' Enter
after "Page Down" $'\n  s18 *19-36 of 3002' NPage
after "End" $'\n  s3000 * ####*|*\n  default *2985-3002 of 3002' End
has_red
report "what drops is red" $?
after "sorting" $'\nout *\n  s3000 *\n  s1 ' Home s
after "hiding what is idle" '1-[23] of [23] ' i
must "${tmux[@]}" resize-window -x 45 -y 6
after "a narrow window has fewer columns" $'NAME * RATE * SHARE\nout'
must "${tmux[@]}" resize-window -x 2 -y 1
sleep 1
must "${tmux[@]}" resize-window -x 100 -y 20
after "it survives the smallest window" 'FEEDBACK/S*s3000'
after "q ends it" 'status 0' q 'echo status $?' Enter
after "NO_COLOR" s3000 'NO_COLOR=1 weir top --interval 2s' Enter i
! has_red
report "NO_COLOR turns colour off" $?
after "Ctrl-C gives the terminal back" 'status 0' C-c
after "a dumb terminal gets a table" $'default *\nstatus 0' 'clear; TERM=dumb weir top; echo status $?' Enter
finish
