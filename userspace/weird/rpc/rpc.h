// SPDX-License-Identifier: MIT
// A single-threaded event loop for gRPC calls. Messages are raw bytes, every call is a
// bidirectional stream, and only next() blocks.
#pragma once

#include "tls.h"
#include "weird/runtime/clock.h"

#include <map>
#include <optional>
#include <vector>

namespace grpc {
class Channel;
}

namespace weir::weird::rpc {

// These are gRPC's status codes. A status may also have a code that is not listed.
enum class Code {
    Ok = 0,
    Cancelled = 1,
    InvalidArgument = 3,
    DeadlineExceeded = 4,
    NotFound = 5,
    PermissionDenied = 7,
    ResourceExhausted = 8,
    Aborted = 10,
    Unimplemented = 12,
    Unavailable = 14,
};

struct Status {
    Code code = Code::Ok;
    std::string message = {};

    // Returns whether the call failed without an answer from the peer.
    bool is_unreachable() const {
        return code == Code::Unavailable || code == Code::DeadlineExceeded ||
               code == Code::Cancelled;
    }
};

using Metadata = std::map<std::string, std::string>;
using CallId = std::uint64_t; // never 0

// A channel has its own connection, which is opened by the first call. Failed calls are not
// retried.
class Channel {
public:
    Channel(const Endpoint& server, const Tls* tls, std::size_t largest_message);

private:
    friend class EventLoop;
    std::shared_ptr<grpc::Channel> channel_;
};

struct Peer {
    std::string method = {}, address = {};
    Metadata metadata = {};
    std::optional<std::vector<std::string>> certified_names = {}; // set if the peer uses TLS
};

struct Event {
    enum Kind { Called, Message, Ended };
    Kind kind;
    CallId call;
    Peer peer = {};           // Called
    std::string message = {}; // Message
    Status status = {};       // Ended, of a call that this side made
};

// Operations on a call that has ended are ignored.
class EventLoop {
public:
    EventLoop();
    ~EventLoop();

    // Starts a server, and returns its port. Call it at most once, before any call(). With TLS,
    // clients need certificates. Throws Error.
    std::uint16_t listen(const Endpoint& endpoint, const Tls* tls, std::size_t largest_message);
    CallId call(const Channel& channel, const std::string& method, const Metadata& metadata = {});

    // Asks for one more Message. Until then, flow control holds the peer back.
    void read(CallId call);
    // Queues a message. At most one waits behind the message that is being sent. Returns false if
    // this one replaced a waiting message.
    bool send(CallId call, std::string message);
    // Sends a client's last message, and half-closes the call.
    void send_last(CallId call, std::string message);
    // Ends a call, which then has no more events. A server's status may be lost if its peer does
    // not read.
    void end(CallId call, const Status& status = {});

    std::optional<Event> next(Time deadline);

private:
    class Impl;
    std::unique_ptr<Impl> impl_;
};

// Sends gRPC's own messages, such as those about failed handshakes, to the log, or discards them.
void route_library_log(bool wanted);

} // namespace weir::weird::rpc
