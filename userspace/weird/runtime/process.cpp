// SPDX-License-Identifier: MIT
#include "process.h"
#include "libweir/internal/system.h"

#include <sys/resource.h>

namespace weir::weird {

const auto handled_signals = {SIGHUP, SIGINT, SIGTERM};

void become_daemon() {
    block_signals(handled_signals);
    std::signal(SIGPIPE, SIG_IGN);

    // Each agent's connection takes a file descriptor, and the usual soft limit is 1,024.
    if (rlimit files{}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
}

Signal take_signal() {
    const sigset_t set = signal_set(handled_signals);
    const timespec at_once{};
    const int number = sigtimedwait(&set, nullptr, &at_once);
    return number < 0 ? Signal::None : number == SIGHUP ? Signal::Reload : Signal::Stop;
}

} // namespace weir::weird
