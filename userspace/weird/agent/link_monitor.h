// SPDX-License-Identifier: MIT
// Tracks which of a host's devices are down. It checks them again only after a netlink event.
#pragma once

#include <string>
#include <vector>

namespace weir::weird {

class LinkMonitor {
public:
    // Throws Error.
    LinkMonitor();

    void watch(const std::vector<std::string>& devices);
    // Returns the watched devices that are missing, down, or without a carrier.
    const std::vector<std::string>& down();

private:
    bool is_running(const std::string& device) const;

    int events_; // a netlink socket
    std::vector<std::string> watched_, down_;
    bool stale_ = false;
};

} // namespace weir::weird
