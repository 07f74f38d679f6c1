// SPDX-License-Identifier: MIT
// gRPC calls as events in one thread's loop. Messages are bytes, every call is a stream both ways,
// and nothing blocks but next().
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

// gRPC's numbers. Others can come too.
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
};

using Metadata = std::map<std::string, std::string>;
using CallId = std::uint64_t; // never 0

// A connection of its own, made at the first call. Those that it fails are not tried again.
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
    std::optional<std::vector<std::string>> certified_names = {}; // under TLS
};

struct Event {
    enum Kind { Called, Message, Ended };
    Kind kind;
    CallId call;
    Peer peer = {};           // Called
    std::string message = {}; // Message
    Status status = {};       // Ended, of a call that this side made
};

// What is done to a call that has ended is ignored.
class EventLoop {
public:
    EventLoop();
    ~EventLoop();

    // At most once, and before any call. With TLS, callers need certificates. Returns the port, or
    // throws Error.
    std::uint16_t listen(const Endpoint& endpoint, const Tls* tls, std::size_t largest_message);
    CallId call(const Channel& channel, const std::string& method, const Metadata& metadata = {});

    // Asks for one more Message. Until then, flow control holds the peer back.
    void read(CallId call);
    // One message waits behind the one that is being sent. False if this took another's place.
    bool send(CallId call, std::string message);
    // Sends a caller's only message.
    void send_last(CallId call, std::string message);
    // No more events come for it. A server's status may be lost if its peer does not read.
    void end(CallId call, const Status& status = {});

    std::optional<Event> next(Time deadline);

private:
    class Impl;
    std::unique_ptr<Impl> impl_;
};

// Has gRPC's own complaints, such as failed handshakes, go to the log or nowhere.
void route_library_log(bool wanted);

} // namespace weir::weird::rpc
