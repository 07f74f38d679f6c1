// SPDX-License-Identifier: MIT
// The thread's CPU time, which leaves out the time that other programs have the core.
#pragma once

#include <algorithm>
#include <ctime>
#include <vector>

namespace weir {

inline double cpu_ms() {
    timespec now{};
    clock_gettime(CLOCK_THREAD_CPUTIME_ID, &now);
    return 1e3 * double(now.tv_sec) + 1e-6 * double(now.tv_nsec);
}

template <class Work>
double median_cpu_ms(std::size_t runs, Work work) {
    std::vector<double> times;
    while (times.size() < runs) {
        const double start = cpu_ms();
        work();
        times.push_back(cpu_ms() - start);
    }
    std::ranges::sort(times);
    return times[runs / 2];
}

} // namespace weir
