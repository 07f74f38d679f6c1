// SPDX-License-Identifier: MIT
#include "process.h"

#include <sys/resource.h>

#include <csignal>
#include <initializer_list>

namespace weir::weird {
namespace {

sigset_t awaited() {
    sigset_t set;
    sigemptyset(&set);
    for (const int number : {SIGHUP, SIGINT, SIGTERM})
        sigaddset(&set, number);
    return set;
}

} // namespace

void become_daemon() {
    const sigset_t set = awaited();
    pthread_sigmask(SIG_BLOCK, &set, nullptr);
    std::signal(SIGPIPE, SIG_IGN);

    // Each agent's connection takes a file descriptor, and the usual soft limit is 1,024.
    if (rlimit files{}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
        files.rlim_cur = files.rlim_max;
        setrlimit(RLIMIT_NOFILE, &files);
    }
}

Signal take_signal() {
    const sigset_t set = awaited();
    const timespec at_once{};
    const int number = sigtimedwait(&set, nullptr, &at_once);
    return number < 0 ? Signal::None : number == SIGHUP ? Signal::Reload : Signal::Stop;
}

} // namespace weir::weird
