// SPDX-License-Identifier: MIT
// The main() that `weir` and `weird` share: dispatch to a command, error messages and exit
// statuses.
#pragma once

#include "libweir/internal/keys.h"

#include <functional>

namespace weir {

using Arguments = std::vector<std::string>;

struct Program {
    const char* default_command; // runs if no command is named
    std::function<void()> print_help;
    // Runs a command, or throws BadInput if there is none of that name.
    std::function<void(const std::string& command, Arguments)> run;
};

// Returns the exit status: 2 for BadInput, and 1 for any other exception.
int run_main(const Program& program, int argc, char** argv);

// Throw this to exit with status 1 after the command has printed its own explanation.
struct AlreadyReported {};

// Throws Error if the output cannot be written.
void flush_output();
void print_error(const Diagnostic& error);
void print_warnings(const std::vector<Diagnostic>& warnings);

// As printable(), but text whose only special characters are quotes and backslashes stays
// unchanged.
std::string printable_text(const std::string& text);

std::string host_name();

} // namespace weir
