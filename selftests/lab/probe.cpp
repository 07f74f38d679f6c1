// SPDX-License-Identifier: MIT
// Each datagram carries its send time. The kernel timestamps it on arrival, so it can wait in the
// socket until it is read.
#include "measure.h"

#include <algorithm>
#include <cmath>
#include <cstring>
#include <linux/filter.h>
#include <netinet/udp.h>
#include <random>
#include <stdexcept>

namespace lab {
namespace {

constexpr int ecn_ce = 3;

struct Label {
    Duration sent;
    long bytes;
};

// Only the last datagram of a flow has a label, so the filter drops the others.
void keep_only_labelled(const Fd& socket) {
    constexpr uint32_t udp_header = 8;
    std::array<sock_filter, 4> program{
        {{BPF_LD | BPF_W | BPF_ABS, 0, 0, udp_header + offsetof(Label, bytes)},
         {BPF_JMP | BPF_JEQ | BPF_K, 1, 0, 0},
         {BPF_RET | BPF_K, 0, 0, UINT32_MAX},
         {BPF_RET | BPF_K, 0, 0, 0}}};
    socket.set(SOL_SOCKET, SO_ATTACH_FILTER, sock_fprog{program.size(), program.data()});
}

Probe::Arrival read_arrival(msghdr& message, const Label& label) {
    Probe::Arrival arrival{{}, false, label.bytes};
    for (cmsghdr* note = CMSG_FIRSTHDR(&message); note != nullptr;
         note = CMSG_NXTHDR(&message, note)) {
        if (note->cmsg_level == SOL_SOCKET) {
            timespec stamp{};
            std::memcpy(&stamp, CMSG_DATA(note), sizeof stamp);
            arrival.delay =
                std::chrono::seconds{stamp.tv_sec} + Duration{stamp.tv_nsec} - label.sent;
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
    if (options.flow_bytes > 0)
        keep_only_labelled(receiver_);
    launch([this, &sender] { this->options().flow_bytes > 0 ? send_flows(sender) : send(sender); });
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

// The same port gives the same flows, so that runs can be compared.
void Probe::send_flows(const Fd& socket) {
    constexpr double shape = 1.1;
    constexpr long largest = 10'000'000;
    const long payload = options().frame - ip_overhead() - 8, most = 65507 / payload * payload;
    socket.set(SOL_UDP, UDP_SEGMENT, static_cast<int>(payload));
    std::mt19937_64 random(static_cast<uint64_t>(options().port));
    std::exponential_distribution<double> gap{options().rate / 8 / options().flow_bytes};
    std::exponential_distribution<double> log_size{shape};
    std::vector<char> data(static_cast<size_t>(most) + sizeof(Label));

    for (auto next = begin(); wait_until(next); next += Duration{std::lround(gap(random) * 1e9)}) {
        const double size = options().flow_bytes * (shape - 1) / shape * std::exp(log_size(random));
        const Label label{std::chrono::system_clock::now().time_since_epoch(),
                          std::min(std::lround(size), largest)};
        long left = label.bytes;
        for (; left > most; left -= most)
            must(::send(socket.get(), data.data(), static_cast<size_t>(most), 0), "send");
        const auto last = static_cast<size_t>((left - 1) / payload * payload);
        std::memcpy(&data[last], &label, sizeof label);
        must(::send(socket.get(), data.data(),
                    std::max(static_cast<size_t>(left), last + sizeof label), 0),
             "send");
        std::memset(&data[last], 0, sizeof label);
        ++sent_;
    }
}

const std::vector<Probe::Arrival>& Probe::arrivals() const {
    throw_if_failed();
    for (;;) {
        Label label{};
        iovec vector{&label, sizeof label};
        alignas(cmsghdr) std::array<char, 128> notes{};
        msghdr message{nullptr, 0, &vector, 1, notes.data(), notes.size(), 0};
        if (recvmsg(receiver_.get(), &message, MSG_DONTWAIT) <= 0)
            return arrivals_;
        arrivals_.push_back(read_arrival(message, label));
    }
}

double Probe::delay_percentile(double percent) const {
    std::vector<double> delays;
    for (const auto& arrival : arrivals())
        delays.push_back(millis(arrival.delay));
    delays.resize(std::max<size_t>({delays.size(), sent_, 1}), INFINITY);
    return percentile(std::move(delays), percent);
}

Delivered Probe::delivered() const {
    const uint64_t frames = arrivals().size();
    return {frames, frames * static_cast<uint64_t>(options().frame),
            frames * static_cast<uint64_t>(options().frame - ip_overhead() - 8)};
}

} // namespace lab
