// SPDX-License-Identifier: MIT
// What the kernel as a whole uses, from its files in /proc.
#pragma once

#include "system.h"

#include <fstream>

namespace lab {

// The first number after this word in such a file
inline double number_after(const std::string& word, const std::string& path) {
    std::ifstream file{path};
    for (std::string seen; file >> seen;)
        if (double value = 0; seen == word && file >> value)
            return value;
    throw std::runtime_error(path + " has no '" + word + "'");
}

// Its heap, once what was freed has had this long to be given back
inline double kernel_bytes(Duration wait = std::chrono::seconds{1}) {
    sleep(wait);
    return 1024 * (number_after("SUnreclaim:", "/proc/meminfo") +
                   number_after("VmallocUsed:", "/proc/meminfo"));
}

} // namespace lab
