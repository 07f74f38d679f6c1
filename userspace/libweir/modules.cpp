// SPDX-License-Identifier: MIT
#include "modules.h"
#include "program.h"

namespace weir {

std::string load_module(const char* name) {
    const Ran ran = run_program({"modprobe", name});
    if (ran.succeeded)
        return {};
    return ran.output.empty() ? "modprobe failed" : ran.first_line();
}

} // namespace weir
