# SPDX-License-Identifier: MIT
#
# Count the results in one log of record.sh, and print "PASSED FAILED [why]".
# The log's suffix gives its kind: .tap, .gtest, or .status for a command that
# is one test. Only a test that ran and said so has passed.

kind == "tap" && /^1\.\.[0-9]+/ { planned = substr($1, 4) + 0 }
kind == "tap" && /^ok( |$)/ { if (toupper($0) ~ /# *(SKIP|TODO)/) failed++; else passed++ }
kind == "tap" && /^(not ok( |$)|Bail out!)/ { failed++ }

kind == "gtest" && /^\[=+\] Running [0-9]+ / { planned = $3 + 0 }
kind == "gtest" && /^\[ +OK \]/ { passed++ }
kind == "gtest" && /^\[ +(FAILED|SKIPPED) +\].* \([0-9]+ ms\)$/ { failed++ }
kind == "gtest" && /YOU HAVE [0-9]+ DISABLED/ { planned += $3 }

{ last = $0 }

END {
	if (last !~ /^exit status [0-9]+$/)
		why = "it did not finish"
	else if (last != "exit status 0" && !failed)
		why = last
	else if (kind == "status")
		passed = 1
	else if (!planned)
		why = "it has no plan"
	else if (planned != passed + failed)
		why = "it planned " planned " tests"
	print passed + 0, failed + (why != ""), why
}
