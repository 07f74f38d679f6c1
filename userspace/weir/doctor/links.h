// SPDX-License-Identifier: MIT
// The properties of devices that `weir doctor` needs, beyond their qdiscs.
#pragma once

#include <cstdint>
#include <map>
#include <string>

namespace weir::cli {

struct Link {
    std::string kind; // of a virtual device, such as "veth"
    bool up = true;
    bool on_ovs = false;
    bool xdp = false;
    bool in_hardware_switch = false; // a switch chip's port, in a bridge
    std::uint32_t virtual_functions = 0;
    std::uint64_t sent_bytes = 0;
};

// Returns all devices, by ifindex. Throws Error.
std::map<int, Link> read_links();

// Quotes a device's name for a shell, with escapes that make it safe on a terminal.
std::string shell_word(const std::string& name);

} // namespace weir::cli
