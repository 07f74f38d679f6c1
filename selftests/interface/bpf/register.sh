#!/bin/bash
# SPDX-License-Identifier: MIT
#
# wvcc.bpf.o registers, and `weir bpf sync` fills its map. It stays registered,
# for the lab's group "bpf". The kernel must have BTF.
# shellcheck source=../cli/lib.sh
. "$(dirname "$0")/../cli/lib.sh"

# The map's weights, in order
# shellcheck disable=SC2317 # expect and json call it
weights() {
	bpftool -j map dump name wvcc_weights | jq -c 'map(.formatted.value.weight) | sort'
}

expect "sync needs the program" 1 "not registered" weir bpf sync
expect "bpftool registers it" 0 bpf_wvcc bpftool struct_ops register "$WEIR_BUILD/lib/wvcc.bpf.o"
expect "bpftool lists it" 0 bpf_wvcc bpftool struct_ops list
expect "an unknown verb is refused" 2 sync weir bpf load

policy "[tenant.wide]" "weight = 2" "match = [{ src = '10.0.0.0/8', priority = 1 }]" \
	"[tenant.outranked]" "weight = 3" "match = [{ src = '10.1.0.0/16' }]" \
	"[tenant.six]" "weight = 4" "match = [{ src = 'fd00::/16' }, { src = 'fd01::/16', dport = 80 }]" \
	"[tenant.inner]" "weight = 5" "match = [{ src = 'fd00:1::/32' }]"
must weir apply p.toml
json "sync follows priorities, and names what it leaves out" \
	'[.prefixes[].weight] == [2, 2, 4, 5] and .incomplete_tenants == ["six"]' weir bpf sync --json
must unshare --net weir bpf sync
expect "the map has those and the default, whatever another namespace syncs" 0 "1,2,2,4,5" weights
must weir reset
must weir bpf sync
json "sync removes what the policy no longer has" '. == []' weights
finish
