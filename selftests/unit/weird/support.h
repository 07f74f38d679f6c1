// SPDX-License-Identifier: MIT
// Real allocators and a real etcd on loopback. Agents are simulated, because a real one would
// change this machine's kernel.
#pragma once

#include "certificates.h"

#include "weird/fleet/etcd.h"
#include "weird/rpc/messages.h"

#include <fmt/core.h>

namespace support {

using namespace weir::weird;
using lab::eventually;
using lab::Folder;
using lab::Output;
using weir::Endpoint, weir::parse_endpoint, weir::Side;
using Words = std::vector<std::string>;

Words operator+(Words first, const Words& second);
inline bool has(const std::string& text, const std::string& part) {
    return text.find(part) != std::string::npos;
}

// Runs weird, and waits for it to exit.
Output weird(const Words& words);
// A number from /proc/ID/status, such as "VmHWM" in kB.
double process_status(const lab::Process& process, const std::string& key);

// Has a certificate named "local" for a server at 127.0.0.1, and one for each of these clients.
struct Certificates : lab::Certificates {
    explicit Certificates(const Words& clients);
    Tls tls(const std::string& name) const;
};

// `weird allocator`, on ports of its own.
struct Allocator : lab::Daemon {
    explicit Allocator(const Words& words);
    double metric(const std::string& name) const { return lab::metric(nullptr, http_port, name); }
    double ended(const std::string& reason) const;

    int http_port;
    Endpoint address;
};

// Reserves a port of 127.0.0.1. The kernel assigns it to no other socket, but a server can still
// bind it.
class ReservedPort {
public:
    ReservedPort();
    std::string address() const { return fmt::format("127.0.0.1:{}", port_); }

private:
    lab::Fd socket_;
    int port_;
};

class EtcdServer {
public:
    explicit EtcdServer(Words options = {}, std::string scheme = "http");
    void start();
    void kill() { daemon_.reset(); }

    std::string address() const { return clients_.address(); }
    Words option() const { return {"--etcd", address()}; }
    EtcdSettings settings(const Security& security = {}) const;
    // Runs a script in which etcdctl talks to this server.
    std::string control(const std::string& script) const;

private:
    Words options_;
    std::string scheme_;
    Folder folder_;
    ReservedPort clients_, peers_;
    std::optional<lab::Daemon> daemon_;
};

// Hosts h1 to h9 at 10.0.0.N, each with its eth0 on the switch s, and h9 on 100 Mbit/s.
std::string star_policy(int gold_weight = 3);
// Returns an unlimited demand from that host to h9.
weir::Demand demand_of(int host, const std::string& service);
std::uint64_t now_ns();

class Agent {
public:
    Agent(const Endpoint& allocator, const std::string& host, const Tls* tls = nullptr,
          const std::string& method = exchange_method);

    Report report = {};
    std::optional<rpc::Status> ending = {};

    // Returns false if the message replaced one that was not sent yet.
    bool send(const std::string& bytes) { return loop_.send(call_, bytes); }
    // Runs the event loop for that long, so that messages are sent, but reads none.
    void idle(Duration time);
    // Sends the report until it is answered, and returns the answer. Returns nothing if the call
    // ends.
    std::optional<Answer> ask();
    // Returns the first grant in whole Mbit/s, or -1 if there is none.
    long rate();
    // Sends nothing more, and waits for the call to end.
    rpc::Code outcome();

private:
    std::optional<Answer> next(Duration timeout);

    rpc::EventLoop loop_;
    rpc::CallId call_;
    bool reading_ = false;
};

} // namespace support
