// SPDX-License-Identifier: MIT
#include "player.h"

#include <algorithm>
#include <bit>
#include <fmt/core.h>
#include <linux/if_ether.h>
#include <stdexcept>

namespace lab {

weir_player_frame raw_frame_on(const Port& port, bool received, const Bytes& bytes) {
    weir_player_frame frame{};
    frame.ifindex = static_cast<uint32_t>(port.index);
    frame.received = received ? 1 : 0;
    frame.len = frame.head_len = std::clamp<size_t>(bytes.size(), ETH_ZLEN, WEIR_PLAYER_HEAD);
    std::copy_n(bytes.begin(), std::min<size_t>(bytes.size(), frame.len), std::begin(frame.head));
    return frame;
}

PlayerNode::PlayerNode(const std::string& ip_commands, int queues)
    : Node("player", Role::host, true) {
    sysctl("ipv6/conf/default/disable_ipv6", "1");
    const auto made =
        spawn({"ip", "-batch", "-"},
              fmt::format("link add in index 50 address 02:00:00:00:00:0a up type weir_player\n"
                          "link add out index 51 address 02:00:00:00:00:0b up "
                          "numtxqueues {} type weir_player\n{}",
                          queues, ip_commands));
    if (made.status != 0)
        throw std::runtime_error("this needs weir_player.ko: " + made.text);
}

void PlayerNode::receive(const Port& port, const Bytes& bytes) const {
    const weir_player_frame frame = raw_frame_on(port, true, bytes);
    weir_player_job job{};
    job.frames = std::bit_cast<uintptr_t>(&frame);
    job.count = job.untimed = 1;
    control(WEIR_PLAYER_PLAY, &job);
}

} // namespace lab
