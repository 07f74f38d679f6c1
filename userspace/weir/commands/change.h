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

} // namespace weir::cli
