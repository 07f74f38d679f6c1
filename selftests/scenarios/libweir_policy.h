// SPDX-License-Identifier: MIT
// Applies a policy through libweir, which is far cheaper in a guest than starting `weir`.
#pragma once

#include "system.h"

#include <weir/kernel.h>

namespace lab {

// As `weir apply --force`. Throws weir::Error. Returns the number of steps.
inline size_t install(const Namespace& space, const std::string& policy) {
    auto parsed = weir::parse_policy(policy);
    if (auto& key = parsed.owners.feedback.key)
        weir::load_key(*key);
    const Inside inside{space};
    const auto plan = weir::change_state([&](const weir::State& state) {
        return weir::plan_apply(weir::resolve(parsed, state, "host"), state, true);
    });
    return plan.steps.size();
}

} // namespace lab
