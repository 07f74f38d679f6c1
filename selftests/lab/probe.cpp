// SPDX-License-Identifier: MIT
// Each datagram carries the time at which it was sent. The kernel stamps it on
// arrival, so it can lie in the socket until somebody asks.
#include "flow.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <stdexcept>

namespace lab {
namespace {

constexpr int ecn_ce = 3;

Probe::Arrival read_arrival(msghdr& message, Duration sent) {
    Probe::Arrival arrival{};
    for (cmsghdr* note = CMSG_FIRSTHDR(&message); note != nullptr;
         note = CMSG_NXTHDR(&message, note)) {
        if (note->cmsg_level == SOL_SOCKET) {
            timespec stamp{};
            std::memcpy(&stamp, CMSG_DATA(note), sizeof stamp);
            arrival.delay = std::chrono::seconds{stamp.tv_sec} + Duration{stamp.tv_nsec} - sent;
        } else {
            int tos = *CMSG_DATA(note);
            if (note->cmsg_level == IPPROTO_IPV6)
                std::memcpy(&tos, CMSG_DATA(note), sizeof tos);
            arrival.marked = (tos & ecn_ce) == ecn_ce;
        }
    }
    return arrival;
}

} // namespace

Probe::Probe(const Node& from, const Node& to, const FlowOptions& options)
    : Flow(from, to, options), receiver_(open_receiver(SOCK_DGRAM)) {
    if (options.rate <= 0 || options.frame < ip_overhead() + 16)
        throw std::invalid_argument("a probe needs a rate, and 8 bytes of payload");
    receiver_.set(SOL_SOCKET, SO_RCVBUFFORCE, 128 << 20);
    receiver_.set(SOL_SOCKET, SO_TIMESTAMPNS, 1);
    if (options.ip == Ip::v4)
        receiver_.set(IPPROTO_IP, IP_RECVTOS, 1);
    else
        receiver_.set(IPPROTO_IPV6, IPV6_RECVTCLASS, 1);

    const Fd& sender = open_sender(SOCK_DGRAM);
    sender.set(SOL_SOCKET, SO_SNDBUFFORCE, 128 << 20);
    connect(sender);
    launch([this, &sender] { send(sender); });
    schedule_stop();
}

void Probe::send(const Fd& socket) {
    std::vector<char> data(static_cast<size_t>(options().frame - ip_overhead() - 8));
    const auto gap = time_to_send(options().frame, options().rate);
    for (auto next = begin(); wait_until(next); next += gap) {
        const Duration now = std::chrono::system_clock::now().time_since_epoch();
        std::memcpy(data.data(), &now, sizeof now);
        must(::send(socket.get(), data.data(), data.size(), 0), "send");
        ++sent_;
    }
}

const std::vector<Probe::Arrival>& Probe::arrivals() const {
    throw_if_failed();
    for (;;) {
        Duration sent{};
        iovec vector{&sent, sizeof sent};
        alignas(cmsghdr) std::array<char, 128> notes{};
        msghdr message{nullptr, 0, &vector, 1, notes.data(), notes.size(), 0};
        if (recvmsg(receiver_.get(), &message, MSG_DONTWAIT) <= 0)
            return arrivals_;
        arrivals_.push_back(read_arrival(message, sent));
    }
}

double Probe::delay_percentile(double percent) const {
    std::vector<double> delays;
    for (const auto& arrival : arrivals())
        delays.push_back(millis(arrival.delay));
    delays.resize(std::max<size_t>({delays.size(), sent_, 1}), INFINITY);
    std::ranges::sort(delays);
    const auto rank =
        static_cast<size_t>(std::ceil(percent / 100 * static_cast<double>(delays.size())));
    return delays[std::clamp<size_t>(rank, 1, delays.size()) - 1];
}

Delivered Probe::delivered() const {
    const uint64_t frames = arrivals().size();
    return {frames, frames * static_cast<uint64_t>(options().frame),
            frames * static_cast<uint64_t>(options().frame - ip_overhead() - 8)};
}

} // namespace lab
