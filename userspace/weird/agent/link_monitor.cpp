// SPDX-License-Identifier: MIT
#include "link_monitor.h"

#include "weird/runtime/log.h"

#include <weir/error.h>

#include <net/if.h>
#include <netlink/netlink.h>
#include <netlink/socket.h>
#include <sys/ioctl.h>

#include <algorithm>
#include <cerrno>
#include <utility>

namespace weir::weird {

LinkMonitor::LinkMonitor() : events_(nl_socket_alloc(), nl_socket_free) {
    int error = events_ ? nl_connect(events_.get(), NETLINK_ROUTE) : -NLE_NOMEM;
    if (!error)
        error = nl_socket_add_membership(events_.get(), RTNLGRP_LINK);
    if (error)
        throw Error(fmt::format("cannot hear of changes to links: {}", nl_geterror(error)));
}

void LinkMonitor::watch(const std::vector<std::string>& devices) {
    if (devices != watched_) {
        watched_ = devices;
        stale_ = true;
    }
}

// Returns whether there were any events. Their contents are not used, so losing some is harmless.
bool LinkMonitor::drain_events() {
    bool any = false;
    while (recv(nl_socket_get_fd(events_.get()), nullptr, 0, MSG_DONTWAIT | MSG_TRUNC) >= 0 ||
           errno == ENOBUFS)
        any = true;
    return any;
}

bool LinkMonitor::is_running(const std::string& device) const {
    ifreq request{};
    device.copy(request.ifr_name, IFNAMSIZ - 1);
    return ioctl(nl_socket_get_fd(events_.get()), SIOCGIFFLAGS, &request) == 0 &&
           (request.ifr_flags & IFF_RUNNING);
}

const std::vector<std::string>& LinkMonitor::down() {
    stale_ |= drain_events();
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
