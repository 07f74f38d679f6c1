// SPDX-License-Identifier: MIT
// A value behind a mutex, which threads read and write as a whole.
#pragma once

#include <mutex>
#include <utility>

namespace weir::weird {

template <class T>
class Synchronized {
public:
    explicit Synchronized(T value = {}) : value_(std::move(value)) {}

    T get() const {
        const std::lock_guard lock(mutex_);
        return value_;
    }
    T exchange(T value) {
        const std::lock_guard lock(mutex_);
        return std::exchange(value_, std::move(value));
    }
    void set(T value) { exchange(std::move(value)); }

private:
    mutable std::mutex mutex_;
    T value_;
};

} // namespace weir::weird
