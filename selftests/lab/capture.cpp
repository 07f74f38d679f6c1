// SPDX-License-Identifier: MIT
#include "capture.h"

#include <cstring>
#include <fstream>
#include <linux/if_packet.h>

namespace lab {
namespace {

constexpr size_t longest_frame = 65536 + 64;

} // namespace

Tap::Tap(const Port& port, Direction direction)
    : socket_(port.node->socket(AF_PACKET, SOCK_RAW)), direction_(direction) {
    socket_.set(SOL_SOCKET, SO_RCVBUFFORCE, 16 << 20);
    socket_.set(SOL_PACKET, PACKET_AUXDATA, 1);
    socket_.set(SOL_PACKET, PACKET_IGNORE_OUTGOING, int{direction == Direction::received});
    sockaddr_ll device{};
    device.sll_family = AF_PACKET;
    device.sll_protocol = htons(ETH_P_ALL);
    device.sll_ifindex = port.index;
    must(bind(socket_.get(), reinterpret_cast<sockaddr*>(&device), sizeof device), "bind");
}

std::vector<Captured> Tap::take() const {
    std::vector<Captured> frames;
    for (Bytes buffer(longest_frame);;) {
        iovec part{buffer.data(), buffer.size()};
        alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(tpacket_auxdata))> control{};
        sockaddr_ll from{};
        msghdr message{&from, sizeof from, &part, 1, control.data(), control.size(), 0};
        const auto size = recvmsg(socket_.get(), &message, MSG_DONTWAIT);
        if (size < 0 && errno == EAGAIN)
            return frames;
        const auto frame = std::span{buffer}.first(static_cast<size_t>(must(size, "capturing")));
        if (direction_ == Direction::sent && from.sll_pkttype != PACKET_OUTGOING)
            continue;

        // The kernel has taken the outer VLAN tag off, so put it back.
        tpacket_auxdata extra{};
        std::memcpy(&extra, control.data() + CMSG_LEN(0), sizeof extra);
        if ((extra.tp_status & TP_STATUS_VLAN_VALID) == 0)
            frames.push_back({{frame.begin(), frame.end()}});
        else
            frames.push_back({join({frame.first(12), number(extra.tp_vlan_tpid, 2),
                                    number(extra.tp_vlan_tci, 2), frame.subspan(12)})});
    }
}

void save_capture(const std::string& name, const std::vector<Bytes>& frames) {
    const char* folder = std::getenv("WEIR_RESULTS");
    if (folder == nullptr)
        return;
    std::ofstream out;
    out.exceptions(std::ios::failbit | std::ios::badbit);
    out.open(std::string{folder} + "/" + name + ".pcap", std::ios::binary);
    const auto put = [&](const Bytes& bytes) {
        out.write(reinterpret_cast<const char*>(bytes.data()), std::ssize(bytes));
    };
    put(join({number(0xa1b2c3d4, 4), number(0x00020004, 4), number(0, 8), number(longest_frame, 4),
              number(1, 4)}));
    for (const auto& frame : frames)
        put(join({number(0, 8), number(frame.size(), 4), number(frame.size(), 4), frame}));
    out.close();
}

} // namespace lab
