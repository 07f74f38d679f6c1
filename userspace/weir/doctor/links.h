// SPDX-License-Identifier: MIT
// What the kernel says of devices, beyond their qdiscs.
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

// By index. Throws Error.
std::map<int, Link> read_links();

// A device's name as one word of a shell command that is fit to print.
std::string shell_word(const std::string& name);

} // namespace weir::cli
