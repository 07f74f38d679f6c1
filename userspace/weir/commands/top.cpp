// SPDX-License-Identifier: MIT
#include "weir/monitor/top.h"
#include "command.h"

#include <unistd.h>

#include <thread>
#include <utility>

namespace weir::cli {

void run_top(const Invocation& call) {
    refuse_extra_words(call.words, 1);
    const auto interval = interval_of(call);
    const std::int64_t count = naming_key(
        "--count", [&] { return parse_integer(call.count.value_or("1"), 1, 1'000'000'000); });
    const int index = call.words.empty() ? 0 : read_devices(call.words).devices[0].index;

    Snapshot last = Snapshot::take();
    auto measure = [&] {
        const Snapshot before = std::exchange(last, Snapshot::take());
        return compare(before, last, index);
    };
    const bool interactive = isatty(STDIN_FILENO) && isatty(STDOUT_FILENO);
    if (interactive && !call.json && !call.count && show_on_screen(interval, measure))
        return;

    for (std::int64_t i = 0; i < count; i++) {
        std::this_thread::sleep_for(interval);
        if (call.json) {
            print_activity_json(measure());
        } else {
            fmt::print("{}", i ? "\n" : "");
            for (const TableLine& line : activity_table(measure(), {}))
                fmt::print("{}\n", line.text);
        }
        flush_output();
    }
}

} // namespace weir::cli
