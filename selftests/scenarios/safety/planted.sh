#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Boot the kernel uml-debug once for each planted fault. The matching checker must fail the run.
set -u

run=$(dirname "$0")/../../guest/run.sh
count=0 failed=0

# try FAULT STATUS WORDS NAME
try() {
	local output verdict=ok
	output=$("$run" -n -m 512M uml-debug modprobe weir_planted "fault=$1" 2>&1)
	if [[ $? != "$2" || $output != *"$3"* ]]; then
		verdict='not ok' failed=1
		echo "# ${output//$'\n'/$'\n# '}"
	fi
	echo "$verdict $((++count)) $4"
}

echo "TAP version 13"
try none 0 '' "with no fault, the run passes"
try freed 1 'KASAN: slab-use-after-free' "KASAN fails a use after free"
try shift 1 'UBSAN: shift-out-of-bounds' "UBSAN fails too wide a shift"
try locks 1 'circular locking' "lockdep fails locks taken in both orders"
try leak 1 'new suspected memory leaks' "kmemleak fails a leak"
echo "1..$count"
exit $failed
