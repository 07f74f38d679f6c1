#!/bin/bash
# SPDX-License-Identifier: MIT
#
# Run clang-tidy on one built file, unless it has passed before with the same
# tool, settings, flags and contents, including those of every header.
#
#   tidy.sh FILE     from the top of the tree
set -euo pipefail

build=${WEIR_BUILD:-$PWD/build}
passes=${WEIR_CACHE:-${XDG_CACHE_HOME:-$HOME/.cache}/weir}/clang-tidy
command=$(jq -r --arg file "$PWD/$1" 'first(.[] | select(.file == $file)).command' \
	"$build/compile_commands.json")
if [ -z "$command" ]; then
	echo "$1 is not part of the build" >&2
	exit 1
fi
object=${command##* -o }
inputs=$(ninja -C "$build" -t deps "${object%% *}" | sed -n 's/^    //p')
key=$({
	stat -L -c '%s %Y' "$(command -v clang-tidy)"
	cat .clang-tidy "$1"
	command=${command//"$build"/}
	echo "${command//"$PWD"/}"
	cd "$build" && xargs -d '\n' cat <<<"$inputs"
} | sha256sum | cut -d' ' -f1)

[ ! -e "$passes/$key" ] || exit 0
clang-tidy --quiet -p "$build" "$1" 2>&1 | sed '/ warnings\{0,1\} generated.$/d'
mkdir -p "$passes"
touch "$passes/$key"
