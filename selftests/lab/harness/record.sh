#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Run test programs in turn. Each one's output and exit status go to a log.
#
#   record.sh LOG COMMAND [LOG COMMAND]...
while [ $# -ge 2 ]; do
	bash -c "$2" >"$1" 2>&1 </dev/null
	printf '\nexit status %d\n' $? >>"$1"
	shift 2
done
