// SPDX-License-Identifier: MIT
#include "policy_file.h"
#include "common/policy_text.h"

#include <unistd.h>

namespace weir::cli {

std::string policy_file_name(const Invocation& call) {
    return shown_name(call.words[0]);
}

void with_policy_file(const Invocation& call, const PolicyUser& use) {
    if (call.words.empty())
        throw BadInput("no policy file is named", "give its path, or - for standard input");
    refuse_extra_words(call.words, 1);
    with_policy_file(call.words[0], use);
}

void with_policy_file(const std::string& path, const PolicyUser& use) {
    PolicyText file = PolicyText::from_file(path, "to remove the policy, use `weir reset`");
    Policy policy = file.parse();
    std::vector<Diagnostic> found = file.warnings_of(policy);
    try {
        use(std::move(policy), std::move(found));
    } catch (Error& error) {
        if (error.line.number)
            error.file = std::move(file.name);
        throw;
    }
}

std::vector<Change> differences(Policy policy, const State& state, const std::string& host) {
    auto& key = policy.owners.feedback.key;
    const auto& current = state.owners.feedback.key;
    if (key && current && !current->secret.empty()) {
        if (access(key->file.c_str(), R_OK) != 0 && errno == EACCES)
            key->secret = current->secret;
        else
            load_key(*key);
    }
    return plan_apply(resolve(policy, state, host), state, true).changes;
}

} // namespace weir::cli
