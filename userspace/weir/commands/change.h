// SPDX-License-Identifier: MIT
// What the commands that change the kernel's state share.
#pragma once

#include "command.h"

namespace weir::cli {

// Makes the change, or with --dry-run only plans it.
Plan change(const Invocation& call, const std::function<Plan(const State&)>& planner);

// The words of `service`, `tenant`, `port` and `edge`: VERB [NAME [WORD...]].
struct Request {
    std::optional<Verb> verb; // empty for `show`
    std::optional<std::string> name;
    Words words;
};
Request parse_request(Words words);

// Edits the policy that is in effect.
void edit(const Invocation& call, const std::function<void(Policy&, const State&)>& editor);

// Applies the command's policy file, prints what changed, and returns the policy. With --watch, a
// missing device is a warning and not an error.
Policy apply_file(const Invocation& call);
// Returns the policy without the ports whose devices are missing, and with its edges' altnames
// resolved.
Policy for_present_devices(Policy policy, const State& state);

[[noreturn]] void watch(const Invocation& call);

} // namespace weir::cli
