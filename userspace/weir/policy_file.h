// SPDX-License-Identifier: MIT
// A policy file, as the commands that take one read it.
#pragma once

#include "command.h"

namespace weir::cli {

// Reads a policy file and hands it to use(). Errors that have a line get the file's name.
using PolicyUser = std::function<void(Policy, std::vector<Diagnostic> warnings)>;
void with_policy_file(const std::string& path, const PolicyUser& use);
// The file is the call's one word.
void with_policy_file(const Invocation& call, const PolicyUser& use);
// That file, as messages name it.
std::string policy_file_name(const Invocation& call);

// What an apply would change, as far as the caller may read the key. Throws Error.
std::vector<Change> differences(Policy policy, const State& state, const std::string& host);

} // namespace weir::cli
