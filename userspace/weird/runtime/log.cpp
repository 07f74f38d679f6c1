// SPDX-License-Identifier: MIT
#include "log.h"

#include "clock.h"

#include <algorithm>
#include <cstdio>
#include <ctime>
#include <mutex>
#include <utility>

namespace weir::weird {

void log_line(std::string_view line) {
    timespec now{};
    clock_gettime(CLOCK_REALTIME, &now);
    std::tm parts{};
    char date[32];
    std::strftime(date, sizeof date, "%FT%T", gmtime_r(&now.tv_sec, &parts));
    std::string text = fmt::format("{}.{:03}Z {}", date, now.tv_nsec / 1'000'000, line);
    std::ranges::replace_if(
        text, [](unsigned char c) { return c < ' ' || c == 0x7f; }, '?');
    text += '\n';
    std::fputs(text.c_str(), stderr);
}

void log_line_ratelimited(std::string_view line) {
    constexpr auto window = 10s;
    constexpr unsigned burst = 50;
    static std::mutex mutex;
    static Time window_end;
    static unsigned lines = 0;

    const std::lock_guard lock(mutex);
    if (const Time now = Clock::now(); now >= window_end) {
        window_end = now + window;
        if (const unsigned before = std::exchange(lines, 0); before > burst)
            log("{} lines were left out", before - burst);
    }
    if (++lines <= burst)
        log_line(line);
}

void StateLog::set(std::string line) {
    if (line != last_ && !line.empty())
        log_line_ratelimited(line);
    last_ = std::move(line);
}

} // namespace weir::weird
