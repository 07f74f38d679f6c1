// SPDX-License-Identifier: MIT
// Logging to standard error. It is thread-safe.
#pragma once

#include <fmt/core.h>

#include <string>

namespace weir::weird {

void log_line(std::string_view line);
// Use this for events that a peer can trigger at will. Beyond a burst, lines are only counted.
void log_line_ratelimited(std::string_view line);

template <class... Arguments>
void log(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    log_line(fmt::format(format, std::forward<Arguments>(arguments)...));
}

template <class... Arguments>
void log_ratelimited(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    log_line_ratelimited(fmt::format(format, std::forward<Arguments>(arguments)...));
}

// Logs a recurring state only when it changes.
class StateLog {
public:
    void set(std::string line);

private:
    std::string last_;
};

} // namespace weir::weird
