#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Run the cases here through Linux's own tdc.py, in a network namespace, and print TAP.
#
#   run.sh [LINUX_SOURCE]
#
# The default is the source that the guest kernels were built from.
set -euo pipefail
PATH=$PATH:/usr/sbin:/sbin
here=$(dirname "$(realpath "$0")")

if [ $# -gt 0 ]; then
	linux=$1
elif [ -n "${WEIR_GUEST:-}" ]; then
	sources=("${WEIR_KERNEL%/*}"/source-*)
	linux=${sources[0]}
else
	linux=$("$here/../../guest/kernel.sh" source)
fi
tdc=$(realpath -m "$linux/tools/testing/selftests/tc-testing/tdc.py")

echo "TAP version 13"
if [ ! -e "$tdc" ]; then
	echo "Bail out! $tdc is missing; run selftests/guest/kernel.sh source"
	exit 1
fi

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT
cd "$scratch"
# tdc gives its commands no environment but this one.
cat >tdc_config_local.py <<'END'
import os
import shutil

ENVIR = dict(os.environ)
EXTRA_NAMES = {"TC": shutil.which("tc"), "IP": shutil.which("ip")}
END

status=0
PYTHONPATH=$scratch unshare --net python3 -B "$tdc" \
	--file "$here"/*.json --outfile results.tap >log 2>&1 || status=$?
if [ ! -s results.tap ]; then
	sed 's/^/# /' log
	echo "Bail out! tdc gave no results"
	exit 1
fi
sed -E '/^$/d; /^(1\.\.|ok |not ok )/!s/^/# /' results.tap
exit "$status"
