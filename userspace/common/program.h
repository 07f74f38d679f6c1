// SPDX-License-Identifier: MIT
// What `weir` and `weird` have in common as commands: the first word, messages and exit statuses.
#pragma once

#include <weir/error.h>

#include <functional>

namespace weir {

using Arguments = std::vector<std::string>;

struct Program {
    const char* default_command; // the command, if none is named
    std::function<void()> print_help;
    // Runs a command, or throws BadInput if there is none of that name.
    std::function<void(const std::string& command, Arguments)> run;
};

// All of main(). BadInput gives status 2, and any other exception 1.
int run_main(const Program& program, int argc, char** argv);

// Ends the command with status 1, when its output has already said why.
struct AlreadyReported {};

// Throws Error if the output cannot be written.
void flush_output();
void print_error(const Diagnostic& error);
void print_warnings(const std::vector<Diagnostic>& warnings);

// As printable(), but quotes and backslashes alone do not change it.
std::string printable_text(const std::string& text);

std::string host_name();

// Returns read(), and names the option in its errors.
auto for_option(const char* name, const auto& read) {
    try {
        return read();
    } catch (BadInput& error) {
        error.cause.insert(0, std::string(name) + ": ");
        throw;
    }
}

} // namespace weir
