// SPDX-License-Identifier: MIT
// Turns weir's fast paths off through the module parameter of weir_core, which must be loaded.
#pragma once

#include "system.h"

#include <fstream>

namespace lab {

// While it lives, every packet of the whole kernel takes the slow path.
class SlowPath {
public:
    SlowPath() {
        if (!std::getline(std::ifstream{parameter}, before_) || !set("0"))
            throw_errno(std::string{"clearing "} + parameter);
        if (before_ != "Y")
            throw std::runtime_error("the fast paths were off already");
    }
    SlowPath(const SlowPath&) = delete;
    SlowPath& operator=(const SlowPath&) = delete;
    ~SlowPath() { set(before_); }

private:
    static bool set(const std::string& value) {
        return static_cast<bool>(std::ofstream{parameter} << value << std::flush);
    }

    static constexpr auto parameter = "/sys/module/weir_core/parameters/fast_path";
    std::string before_;
};

} // namespace lab
