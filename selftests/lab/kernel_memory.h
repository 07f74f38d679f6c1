// SPDX-License-Identifier: MIT
// Reads the whole kernel's memory use from /proc.
#pragma once

#include "system.h"

#include <fstream>

namespace lab {

// Returns the first number that follows this word in the file.
inline double number_after(const std::string& word, const std::string& path) {
    std::ifstream file{path};
    for (std::string seen; file >> seen;)
        if (double value = 0; seen == word && file >> value)
            return value;
    throw std::runtime_error(path + " has no '" + word + "'");
}

// Returns the kernel's slab and vmalloc bytes, after waiting for deferred frees.
inline double kernel_bytes(Duration wait = std::chrono::seconds{1}) {
    sleep(wait);
    return 1024 * (number_after("SUnreclaim:", "/proc/meminfo") +
                   number_after("VmallocUsed:", "/proc/meminfo"));
}

} // namespace lab
