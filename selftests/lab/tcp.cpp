// SPDX-License-Identifier: MIT
// Bulk TCP: sendfile() from a sparse file, to a recv() that discards the data.
#include "flow.h"

#include <linux/tcp.h>
#include <sys/mman.h>
#include <sys/sendfile.h>
#include <unistd.h>

namespace lab {
namespace {

constexpr long chunk = 1L << 30;

int zeroes() {
    static const Fd file = [] {
        Fd made{must(memfd_create("zeroes", MFD_CLOEXEC), "memfd_create")};
        must(ftruncate(made.get(), chunk), "ftruncate");
        return made;
    }();
    return file.get();
}

tcp_info info(const Fd& socket) {
    return socket.query<tcp_info>(IPPROTO_TCP, TCP_INFO);
}

// close() sends a reset, so that no orphaned socket keeps sending or holds its namespace.
void prepare(const Fd& socket, const std::string& congestion) {
    socket.set(SOL_SOCKET, SO_LINGER, linger{1, 0});
    choose_congestion(socket, congestion);
}

} // namespace

Tcp::Tcp(const Node& from, const Node& to, const FlowOptions& options)
    : Flow(from, to, options), unfinished_(options.connections) {
    if (options.ecn)
        for (const Node* host : {&from, &to})
            host->sysctl("ipv4/tcp_ecn", "1");
    const Fd& listener = open_receiver(SOCK_STREAM);
    prepare(listener, options.congestion);
    must(listen(listener.get(), options.connections), "listen");

    for (int i = 0; i < options.connections; ++i) {
        const Fd& sender = open_sender(SOCK_STREAM);
        prepare(sender, options.congestion);
        connect(sender);
        const Fd& receiver = keep_receiver(
            Fd{must(accept4(listener.get(), nullptr, nullptr, SOCK_CLOEXEC), "accept")});
        if (options.answered)
            for (const Fd* end : {&sender, &receiver})
                end->set(IPPROTO_TCP, TCP_NODELAY, 1);
        const auto frame = info(sender).tcpi_pmtu + 14;
        connections_.push_back({&sender, &receiver, frame});
    }
    if (options.download)
        swap_ends();
    for (auto& connection : connections_) {
        if (options.download)
            std::swap(connection.sender, connection.receiver);
        // Unsent data would delay stop(), and many sockets' would exhaust tcp_mem.
        connection.sender->set(IPPROTO_TCP, TCP_NOTSENT_LOWAT, 256 * 1024);
        launch([this, connection] { receive(*connection.receiver); });
        launch([this, connection] { send(*connection.sender); });
    }
    schedule_stop();
}

void Tcp::send_block(const Fd& socket) {
    for (long left = options().bytes > 0 ? options().bytes : INT64_MAX; left > 0 && !stopped();) {
        off_t offset = 0;
        const auto size = static_cast<size_t>(std::min(left, chunk));
        left -= must(sendfile(socket.get(), zeroes(), &offset, size), "sendfile");
    }
}

void Tcp::send(const Fd& socket) {
    if (!options().answered) {
        if (wait_until(begin()))
            send_block(socket);
        return;
    }
    while (must(recv(socket.get(), nullptr, 1, MSG_TRUNC), "recv") > 0)
        send_block(socket);
}

bool Tcp::receive_block(const Fd& socket) const {
    for (long left = options().bytes > 0 ? options().bytes : INT64_MAX; left > 0;) {
        const auto size = static_cast<size_t>(std::min(left, chunk));
        const long got = must(recv(socket.get(), nullptr, size, MSG_TRUNC | MSG_WAITALL), "recv");
        if (got == 0)
            return false;
        left -= got;
    }
    return true;
}

void Tcp::receive(const Fd& socket) {
    while (options().answered && receive_block(socket))
        options().answered();
    if (!options().answered && receive_block(socket) && --unfinished_ == 0)
        completion_ = Clock::now() - begin();
}

void Tcp::request() const {
    for (const auto& connection : connections_)
        must(::send(connection.receiver->get(), "?", 1, 0), "send");
}

// The kernel paces payload, and the rate is in frames.
void Tcp::cap(Rate rate) const {
    for (const auto& connection : connections_) {
        const double payload = info(*connection.sender).tcpi_snd_mss;
        const double bytes = rate / 8 * payload / static_cast<double>(connection.frame);
        connection.sender->set(SOL_SOCKET, SO_MAX_PACING_RATE, static_cast<uint64_t>(bytes));
    }
}

// Frames are counted as they arrive, so a hole that waits for its
// retransmission does not move bytes from one sample to the next. Bulk segments
// are taken to be full.
Delivered Tcp::delivered() const {
    throw_if_failed();
    Delivered total;
    for (const auto& connection : connections_) {
        const auto received = info(*connection.receiver);
        total.frames += received.tcpi_data_segs_in;
        total.frame_bytes += received.tcpi_data_segs_in * connection.frame;
        total.payload += received.tcpi_bytes_received;
    }
    return total;
}

uint64_t Tcp::retransmissions() const {
    uint64_t total = 0;
    for (const auto& connection : connections_)
        total += info(*connection.sender).tcpi_total_retrans;
    return total;
}

Duration Tcp::completion() const {
    throw_if_failed();
    return completion_;
}

} // namespace lab
