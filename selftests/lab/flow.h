// SPDX-License-Identifier: MIT
// Traffic generators. A flow runs from its construction to its destruction. Its threads make few,
// long system calls, because system calls are slow in a guest. Declare flows after their Network.
#pragma once

#include "node.h"

#include <atomic>
#include <functional>

namespace lab {

struct FlowOptions {
    int port = 5001;     // the receiver's; no two flows to one host share one
    int source_port = 0; // of the first sender, and then upwards; 0: any
    Ip ip = Ip::v4;

    // Tcp
    int connections = 1;
    std::string congestion = "cubic";
    long bytes = 0; // of each connection; 0: endless
    // If set, the sender sends `bytes` for each Tcp::request(), and this is called on their
    // arrival.
    std::function<void()> answered{};
    bool download = false; // the host that accepts the connection sends the data

    // Udp and Probe
    Rate rate = 0;                // 0: as fast as the sender's root qdisc takes it
    int frame = full_frame;       // bytes, with the Ethernet header
    int segments = 1;             // frames in one send, as a GSO packet; at most 64 KB
    int send_buffer = 256 * 1024; // what Udp may have waiting in its own host
    Duration on{}, off{};         // bursts of `rate`, and the silence between them

    // Probe: send whole flows, of Pareto sizes with this mean, at Poisson times
    double flow_bytes = 0;

    bool ecn = false; // for Tcp, this turns ECN on for both hosts from then on
    int dscp = 0;
    uint32_t mark = 0;
    uint32_t priority = 0;
    std::string source{}; // another address in the sender's subnet, added to it

    Duration start{}; // from construction; Tcp connects at once, and sends then
    Duration stop{};  // from construction; 0: never
};

// What has reached the receiving sockets.
struct Delivered {
    uint64_t frames = 0;
    uint64_t frame_bytes = 0; // as tc counts them, with any duplicates
    uint64_t payload = 0;     // goodput: for Tcp, in order and once
};

class Flow {
public:
    Flow(const Flow&) = delete;
    Flow& operator=(const Flow&) = delete;
    virtual ~Flow();

    // Throws if one of the flow's threads has failed.
    [[nodiscard]] virtual Delivered delivered() const = 0;
    // Sends no more. What is in queues still arrives.
    void stop();

protected:
    Flow(const Node& from, const Node& to, FlowOptions options);

    [[nodiscard]] const FlowOptions& options() const { return options_; }
    [[nodiscard]] Clock::time_point begin() const { return begin_; }
    [[nodiscard]] int ip_overhead() const { return options_.ip == Ip::v4 ? 14 + 20 : 14 + 40; }

    // The flow owns these sockets. A sender is not yet connected.
    const Fd& open_receiver(int type);
    const Fd& open_sender(int type);
    const Fd& keep_receiver(Fd socket);
    void connect(const Fd& sender) const;
    // Makes the receiving sockets the senders, and the reverse.
    void swap_ends() { senders_.swap(receivers_); }

    void launch(std::function<void()> work);
    void schedule_stop();
    // Returns false if the flow was stopped before that time.
    [[nodiscard]] bool wait_until(Clock::time_point time) const;
    [[nodiscard]] bool stopped() const;
    void throw_if_failed() const;
    // Joins the threads. A subclass must call this before its own members are destroyed.
    void finish();

private:
    struct Threads;

    const Node& from_;
    const Node& to_;
    FlowOptions options_;
    Address source_;
    Clock::time_point created_, begin_;
    std::list<Fd> senders_, receivers_;
    std::unique_ptr<Threads> threads_;
};

// Bulk TCP.
class Tcp : public Flow {
public:
    Tcp(const Node& from, const Node& to, const FlowOptions& options = {});
    ~Tcp() override { finish(); }

    [[nodiscard]] Delivered delivered() const override;
    [[nodiscard]] uint64_t retransmissions() const;
    // With `bytes`: from the start until the last byte arrived, or 0 if it has not.
    [[nodiscard]] Duration completion() const;
    // The receiver asks for `bytes` more; see FlowOptions::answered.
    void request() const;
    // From now on, paces each connection to at most this rate.
    void cap(Rate rate) const;

private:
    void send_block(const Fd& socket);
    [[nodiscard]] bool receive_block(const Fd& socket) const;
    void send(const Fd& socket);
    void receive(const Fd& socket);

    struct Connection {
        const Fd *sender, *receiver;
        uint64_t frame;
    };
    std::vector<Connection> connections_;
    std::atomic<int> unfinished_;
    std::atomic<Duration> completion_{};
};

// Unresponsive UDP. Without `rate` it relies on back-pressure: the sender's root qdisc must hold a
// few sends, or the thread spins.
class Udp : public Flow {
public:
    Udp(const Node& from, const Node& to, const FlowOptions& options = {});
    ~Udp() override { finish(); }

    [[nodiscard]] Delivered delivered() const override;
    [[nodiscard]] uint64_t sent() const { return sent_; } // frames

private:
    void send(const Fd& socket);

    const Fd& receiver_;
    std::atomic<uint64_t> sent_{};
};

// Single datagrams, evenly spaced at `rate`, each of which is timed.
class Probe : public Flow {
public:
    Probe(const Node& from, const Node& to, const FlowOptions& options);
    ~Probe() override { finish(); }

    struct Arrival {
        Duration delay; // from send() to the receiver's device
        bool marked;    // with ECN's CE
        long bytes;     // of the flow that it ends, with `flow_bytes`
    };

    [[nodiscard]] const std::vector<Arrival>& arrivals() const;
    // Returns milliseconds. A datagram that was sent and has not arrived counts as infinitely late.
    [[nodiscard]] double delay_percentile(double percent) const;
    [[nodiscard]] Delivered delivered() const override;
    [[nodiscard]] uint64_t sent() const { return sent_; }

private:
    void send(const Fd& socket);
    void send_flows(const Fd& socket);

    const Fd& receiver_;
    std::atomic<uint64_t> sent_{};
    mutable std::vector<Arrival> arrivals_;
};

} // namespace lab
