// SPDX-License-Identifier: MIT
#pragma once

#include <string>
#include <vector>

namespace weir {

struct ProcessResult {
    bool started = false, succeeded = false;
    std::string output; // standard output and error, or why it did not start

    // Returns the first line of the output, escaped so that it is safe on a terminal.
    std::string first_line() const;
};

// Runs a program from PATH or else from an sbin folder, with no shell, and waits for it.
ProcessResult run_program(const std::vector<std::string>& words);

} // namespace weir
