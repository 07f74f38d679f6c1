#!/bin/bash
# SPDX-License-Identifier: MIT
#
# notify and react, in the policy file, in `weir port` and in tc.
# shellcheck source=selftests/interface/cli/lib.sh
. "$(dirname "$0")/lib.sh"

devices eth0 eth1
policy '[port.eth0]' 'bandwidth = "10gbit"' 'notify = true' 'react = "thesis"' \
	'[port.eth1.notify]' 'preset = "af-qcn"' 'alpha = 0' 'beta = "1/4"' 'transport = "auto"'
must weir apply p.toml
json "show has the configured parameters" '.ports | .[0].notify.preset == "default" and .[1].react == null
	and .[0].notify.alpha == null and .[1].notify.alpha == 0 and .[1].notify.beta == 0.25' weir --json
json "show has the parameters in effect" '.ports | (.[0].react_in_effect | .adaptive and .max_rate_bps == 1e10)
	and .[1].notify_in_effect.alpha == 0 and .[1].react_in_effect == null' weir port show --json
expect "the roles as text" 0 $'react preset thesis\n    in effect: preset thesis max_rate 10gbit' weir
expect "a second apply changes nothing" 0 'nothing to change' weir apply p.toml
remember
expect "applying the export changes nothing" 0 'nothing to change' weir apply - <<<"$remembered"

policy '[port.eth0]' 'limit = "32kb"' '[port.eth0.notify]' 'set_point = "32kb"'
refuse "check compares the set point with the limit" 2 'p.toml:4: set_point' weir check p.toml
refuse "a change compares the set point with the limit" 2 'under the limit' weir port change eth0 limit 32kb notify set_point 1mb
refuse "a value out of range" 2 'alpha: *use 0 to 1' weir port change eth0 notify alpha 2

# A filter holds a class of eth1, so the kernel refuses to remove that.
must weir port add eth1 service own id 7
must tc filter add dev eth1 parent 1: protocol ip u32 match ip dport 80 0xffff classid 1:7
remember
policy '[port.eth0]' 'notify = "qcn"' '[port.eth1]'
refuse "a refused apply leaves the roles" 1 'nothing was changed' weir apply p.toml
must weir port del eth1 --force

must weir port change eth0 notify alpha 1/8 sampling every-packet react adaptive off
must weir port change eth0 notify w 1 sampling auto limit 150kb
expect "a change keeps the other parameters" 0 \
	'150Kb notify w 1 alpha 0.125 react preset thesis adaptive off' tc qdisc show dev eth0
expect "a dry run" 0 'adaptive false?+ port eth0 bandwidth 10gbit limit 150kb notify w 1 alpha 0.125' \
	weir port change eth0 noreact --dry-run
must tc qdisc change dev eth0 root handle 1: weir react adaptive
json "tc replaces a role's parameters, and keeps the other role" \
	'.ports[0] | .react.preset == "default" and .react.adaptive and .notify.w == 1' weir --json
must weir port change eth0 notify off noreact
json "both go off" '.ports[0] | [.notify, .react, .services[0].tenants] == [null, null, null]' \
	weir --json

# Each parameter has a value of its own, so that two swapped rows would show.
notify=(notify preset qcn set_point 20001 w 1.5 sampling memory sample_bytes 30001 alpha 0.3
	beta 0.4 epoch 2ms active_bytes 0 fair_rate on response 3ms police off transport udp
	max_messages 5000 max_flows 64)
react=(react preset af-qcn max_rate 9gbit min_rate 1mbit gd 1/128 min_factor 0.6 byte_cycle 40001
	timer 4ms threshold 7 ai 2mbit hai 3mbit adaptive on fair_rate off lapse 5s buffer 1mb
	max_limiters 99)
must tc qdisc add dev eth1 root handle 1: weir "${notify[@]}" "${react[@]}"
expect "every word means the same to weir and tc" 0 'nothing to change' \
	weir port change eth1 "${notify[@]}" "${react[@]}"
shown=$(weir port show eth1 --json | jq -c '.ports[0]')
json "weir and tc print the same JSON" ".[0].options == ($shown | {notify, react, notify_in_effect,
	react_in_effect}) and (.[0].options | [.notify, .react | length]) == [15, 15]" \
	tc -d -j qdisc show dev eth1
json "tc has every counter of the roles" "(.[0] | keys) as \$tc | $shown | .stats | keys
	| map(select(test(\"^(messages|limiters|untracked)\"))) | length == 12 and . - \$tc == []" \
	tc -s -j qdisc show dev eth1
remember
must weir reset
must weir apply - <<<"$remembered"
unchanged "every parameter survives an export"

# The bounds in tc's help are its table's: the kernel must take each end, and tc print it back.
run tc qdisc add dev eth0 root weir help
role='' ends=0 wrong=''
while read -r word low to high _; do
	[ "$word" != Words ] || role=${to%:}
	[[ $role && $to = to ]] || continue
	for value in "$low" "$high"; do
		ends=$((ends + 1))
		tc qdisc change dev eth1 root handle 1: weir "$role" "$word" "$value" &&
			[[ $(tc qdisc show dev eth1) == *"$role $word $value "* ]] || wrong+=" $word $value"
	done
done <<<"$out"
[[ $ends = 44 && -z $wrong ]]
report "the kernel takes both ends of each of tc's ranges" $? "$ends ends; wrong:$wrong"
finish
