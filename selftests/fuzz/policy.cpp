// SPDX-License-Identifier: MIT
// A policy file is refused with a harmless message, or else is written and read back the same.
#include "refusal.h"

#include <weir/policy.h>

using namespace weir;

void fuzz(Input& input) {
    const std::string bytes = input.text();
    const auto policy = attempt([&] { return parse_policy(bytes); });
    if (!policy)
        return;
    REQUIRE(std::ranges::all_of(warnings(*policy), is_harmless));
    const Policy again = parse_policy(format_policy(*policy));
    REQUIRE(again == *policy);
}
