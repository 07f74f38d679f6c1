// SPDX-License-Identifier: MIT
#pragma once

#include <cstddef>
#include <cstdint>

// Gives numbers under `count`, in an order that no prefetcher follows.
class Scatter {
public:
    explicit Scatter(size_t count) : count_(count) {}
    size_t next(uint64_t last_result) {
        state_ = (state_ + last_result) * 6364136223846793005 + 1442695040888963407;
        return (state_ >> 32) * count_ >> 32;
    }

private:
    size_t count_;
    uint64_t state_ = 1;
};
