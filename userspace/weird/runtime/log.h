// SPDX-License-Identifier: MIT
// Lines on standard error, from any thread.
#pragma once

#include <fmt/core.h>

#include <string>

namespace weir::weird {

void log_line(std::string_view line);
// For what peers can cause at will: past a burst, lines are counted and left out.
void log_line_ratelimited(std::string_view line);

template <class... Arguments>
void log(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    log_line(fmt::format(format, std::forward<Arguments>(arguments)...));
}

template <class... Arguments>
void log_ratelimited(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    log_line_ratelimited(fmt::format(format, std::forward<Arguments>(arguments)...));
}

// A state that is met again and again, and logged only when it changes.
class StateLog {
public:
    void set(std::string line);

private:
    std::string last_;
};

} // namespace weir::weird
