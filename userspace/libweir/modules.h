// SPDX-License-Identifier: MIT
#pragma once

#include <string>

namespace weir {

// Runs modprobe, from PATH or else from an sbin folder. Returns why that failed, or nothing.
std::string load_module(const char* name);

} // namespace weir
