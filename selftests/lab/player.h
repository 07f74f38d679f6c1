// SPDX-License-Identifier: MIT
// The devices and ioctls of the test module weir_player.ko.
#pragma once

#include "../guest/modules/player.h"
#include "frame.h"

#include <fcntl.h>
#include <sys/ioctl.h>

namespace lab {

// Throws unless the ioctl succeeds. Device indexes are those of the calling thread's namespace.
template <class Argument>
void player_ioctl(unsigned long command, Argument argument) {
    const Fd player{must(open("/dev/weir_player", O_RDWR | O_CLOEXEC), "/dev/weir_player")};
    must(ioctl(player.get(), command, argument), "asking weir_player");
}

// A frame for WEIR_PLAYER_PLAY. It is cut to WEIR_PLAYER_HEAD bytes.
weir_player_frame raw_frame_on(const Port& port, bool received, const Bytes& bytes);

// A namespace with two devices that discard what they send.
class PlayerNode : public Node {
public:
    // `ip_commands` are further lines for `ip -batch`, and `queues` is for the device `out`.
    explicit PlayerNode(const std::string& ip_commands = "", int queues = 1);

    template <class Argument>
    void control(unsigned long command, Argument argument) const {
        const Inside inside{*this};
        player_ioctl(command, argument);
    }

    // Makes one of the two devices receive a short frame.
    void receive(const Port& port, const Bytes& bytes) const;

    const Port in{.node = this, .link = {}, .name = "in", .index = 50};
    const Port out{.node = this, .link = {}, .name = "out", .index = 51};
};

} // namespace lab
