// SPDX-License-Identifier: MIT
// UDP in bulk. The receiver's filter refuses every datagram, which makes the
// socket's drop counter a count of arrivals.
#include "flow.h"

#include <linux/filter.h>
#include <linux/sock_diag.h>
#include <netinet/udp.h>
#include <stdexcept>

namespace lab {

Udp::Udp(const Node& from, const Node& to, const FlowOptions& options)
    : Flow(from, to, options), receiver_(open_receiver(SOCK_DGRAM)) {
    const int payload = options.frame - ip_overhead() - 8;
    if (payload < 1 || payload * options.segments > 65507)
        throw std::invalid_argument("a send must hold from 1 byte to 64 KB of payload");
    if (options.on > 0ns && options.rate == 0)
        throw std::invalid_argument("bursts need a rate");

    sock_filter refuse{BPF_RET | BPF_K, 0, 0, 0};
    receiver_.set(SOL_SOCKET, SO_ATTACH_FILTER, sock_fprog{1, &refuse});

    const Fd& sender = open_sender(SOCK_DGRAM);
    if (options.segments > 1)
        sender.set(SOL_UDP, UDP_SEGMENT, payload);
    sender.set(SOL_SOCKET, SO_SNDBUFFORCE, options.send_buffer);
    connect(sender);
    launch([this, &sender] { send(sender); });
    schedule_stop();
}

void Udp::send(const Fd& socket) {
    const auto& wanted = options();
    std::vector<char> data(
        static_cast<size_t>((wanted.frame - ip_overhead() - 8) * wanted.segments));
    iovec vector{data.data(), data.size()};
    mmsghdr message{};
    message.msg_hdr.msg_iov = &vector;
    message.msg_hdr.msg_iovlen = 1;
    std::vector<mmsghdr> batch(wanted.rate > 0 ? 1 : 256, message);

    for (auto next = begin(); wait_until(next);) {
        const int done = must(
            sendmmsg(socket.get(), batch.data(), static_cast<unsigned>(batch.size()), 0), "send");
        sent_ += static_cast<uint64_t>(done) * static_cast<uint64_t>(wanted.segments);
        if (wanted.rate == 0)
            continue;
        const auto busy = time_to_send(static_cast<double>(sent_) * wanted.frame, wanted.rate);
        next = begin() + busy + (wanted.on > 0ns ? busy / wanted.on * wanted.off : 0ns);
    }
}

Delivered Udp::delivered() const {
    throw_if_failed();
    const uint64_t frames = receiver_.query<std::array<uint32_t, SK_MEMINFO_VARS>>(
        SOL_SOCKET, SO_MEMINFO)[SK_MEMINFO_DROPS];
    return {frames, frames * static_cast<uint64_t>(options().frame),
            frames * static_cast<uint64_t>(options().frame - ip_overhead() - 8)};
}

} // namespace lab
