// SPDX-License-Identifier: MIT
#include "link_monitor.h"

#include "libweir/internal/system.h"
#include "weird/runtime/log.h"

#include <weir/error.h>

#include <linux/rtnetlink.h>
#include <net/if.h>
#include <sys/ioctl.h>

#include <algorithm>
#include <cstring>
#include <utility>

namespace weir::weird {

LinkMonitor::LinkMonitor() : events_(subscribe_rtnetlink(RTMGRP_LINK)) {
    if (events_ < 0)
        throw Error(fmt::format("cannot hear of changes to links: {}", std::strerror(errno)));
}

void LinkMonitor::watch(const std::vector<std::string>& devices) {
    if (devices != watched_) {
        watched_ = devices;
        stale_ = true;
    }
}

bool LinkMonitor::is_running(const std::string& device) const {
    ifreq request{};
    device.copy(request.ifr_name, IFNAMSIZ - 1);
    return ioctl(events_, SIOCGIFFLAGS, &request) == 0 && (request.ifr_flags & IFF_RUNNING);
}

const std::vector<std::string>& LinkMonitor::down() {
    stale_ |= drain_events(events_);
    if (!std::exchange(stale_, false))
        return down_;
    const std::vector<std::string> before = std::exchange(down_, {});
    for (const std::string& device : watched_) {
        const bool is_down = !is_running(device);
        if (is_down)
            down_.push_back(device);
        if (is_down != (std::ranges::find(before, device) != before.end()))
            log_ratelimited("device {} is {}", quote(device), is_down ? "down or missing" : "up");
    }
    return down_;
}

} // namespace weir::weird
