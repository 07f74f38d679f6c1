# shellcheck shell=bash
# SPDX-License-Identifier: MIT
#
# Bash's completion for weir and weird. Commands, options and keys are read from --help.

# Offers the input lines that start with the current word.
# Unlike compgen -W, it expands nothing in a device's name.
_weir_offer() {
	local word
	while IFS= read -r word; do
		[[ $word != "$current"* ]] || COMPREPLY+=("$(printf %q "$word")")
	done
}

_weir_names() {
	case $1 in
	service | tenant) "$program" export | sed -n "s/^\[$1\.\"\{0,1\}\([^]\"]*\).*/\1/p" ;;
	*) sed -n 's/^ *\([^:]*\):.*/\1/p' /proc/net/dev ;;
	esac
}

_weir_words() {
	local command=${COMP_WORDS[1]} help
	if [[ $COMP_CWORD = 1 || $command = help ]]; then
		"$program" --help | sed -n 's/^  \([a-z][a-z]*\) .*/\1/p'
		return
	fi
	help=$("$program" "$command" --help) || return
	if [[ $current == -* ]]; then
		sed -n 's/^  \(-.,\)\{0,1\}\(--[a-z-]*\).*/\2/p' <<<"$help"
	elif [[ $help == *" $previous "[A-Z]* && $previous == --* ]]; then
		return
	elif [[ $command =~ ^(show|top|flows)$ ]]; then
		_weir_names device
	elif [[ $command = bpf ]]; then
		echo sync
	elif [[ $help != *VERB* ]]; then
		return
	elif [[ $COMP_CWORD = 2 ]]; then
		printf '%s\n' add change del show
	elif [[ $COMP_CWORD = 3 ]]; then
		_weir_names "$command"
	elif [[ $previous =~ ^(service|tenant)$ ]]; then
		_weir_names "$previous"
	else
		sed -n '/^ *weir .* add|change/,/^ *weir .* del/ { / del /!s/.*add|change//; / del /!p; }
			/^Keys/,$ s/^  \([^ ]* [^ ]*\).*/\1/p' <<<"$help" |
			grep -ow '[a-z][a-z_-]*' | sort -u
	fi
}

_weir() {
	local program=$1 current=$2 previous=$3
	COMPREPLY=()
	_weir_offer < <(_weir_words 2>/dev/null)
}

complete -o default -F _weir weir weird
