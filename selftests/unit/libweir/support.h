// SPDX-License-Identifier: MIT
// What the unit tests share: errors as text, and generators for RapidCheck.
#pragma once

#include <weir/policy.h>

#include <functional>
#include <iterator>
#include <sstream>

namespace weir::test {

// The text of the error of type E that the call throws.
template <class E = BadInput>
std::string error_of(const std::function<void()>& call) {
    try {
        call();
    } catch (const E& error) {
        return error.text();
    }
    return "(no error)";
}

inline std::vector<std::string> split(const std::string& line) {
    std::istringstream stream(line);
    return {std::istream_iterator<std::string>(stream), {}};
}

#define EXPECT_HAS(text, part) EXPECT_PRED_FORMAT2(testing::IsSubstring, part, text)

// These draw from RapidCheck, so they work only inside a property. The seed is fixed unless
// RC_PARAMS is set.

// Returns a number from 0 to bound - 1.
std::uint64_t below(std::uint64_t bound);
// Returns a valid policy with ports among eth0 to eth2. Names, ids and DSCPs come from small sets,
// so that those of two policies often collide.
Policy any_policy();

} // namespace weir::test
