// SPDX-License-Identifier: MIT
// The streams that edges meter, and their rates. <linux/weir_stream.h> says what a stream is.
// Rates are bits per second, times are nanoseconds, and bytes are those of whole frames.
#pragma once

#include <weir/match.h>

#include <linux/weir_stream.h>

#include <chrono>
#include <memory>
#include <span>

namespace weir {

class Family;

struct Stream {
    int ifindex = 0;         // for uplinks, which share their streams, the last one that it used
    std::string handle = {}; // opaque bytes
    Prefix src = {}, dst = {};
    std::optional<std::uint16_t> vlan = {};
    std::uint32_t service_id = 0;
    bool tcp = false;
    // These count from the start of the stream.
    std::uint64_t age = 0, offered_bytes = 0, sent_bytes = 0, held_time = 0, drops = 0;
    std::uint32_t backlog = 0;
    std::optional<std::uint64_t> allocated_rate = {}; // set while a rate from set_rates() applies
    // These describe the throttle.
    std::uint32_t state = WEIR_THROTTLE_NONE;
    std::optional<std::uint64_t> offered_rate = {}, delivered_rate = {}; // set while reports arrive
    std::optional<std::uint64_t> allowed_rate = {}; // set while it limits the stream

    std::uint32_t tenant_id = 0; // 0: none
};

struct StreamRate {
    int ifindex = 0; // `ifindex` and `handle` identify the Stream
    std::string handle = {};
    // A rate of 0 removes the limit. Others are clamped between WEIR_RATE_MIN and WEIR_RATE_MAX.
    std::uint64_t rate = 0;
};

// A netlink socket in the network namespace of the thread that creates it. It never reads the
// policy and takes no lock, so it suits a control loop. Its calls need CAP_NET_ADMIN. They throw
// Error, or netlink::Refusal if the kernel refused. After an error, create a new client.
class StreamClient {
public:
    // Throws Error unless weir_core is loaded.
    StreamClient();
    ~StreamClient();

    // Returns each stream once, sorted by ifindex and handle. An edge without `throttle` has
    // streams only during the lifetime of a set_rates().
    std::vector<Stream> read();
    // Limits these streams to their rates, and makes every edge meter its streams, for a lifetime
    // between WEIR_LIFETIME_MIN and WEIR_LIFETIME_MAX. With no rates, it only turns metering on.
    // Streams that have ended are skipped. A long list takes several messages; if one is refused,
    // the earlier ones stay in effect.
    void set_rates(std::span<const StreamRate> rates, std::chrono::nanoseconds lifetime);

private:
    std::unique_ptr<Family> family_;
};

// A stream with the names of its device and service.
struct NamedStream : Stream {
    std::string device = {};
    std::string service = {}; // empty if the state lacks it
};

// These return the name of the throttle's state, and an explanation of it.
std::string_view state_of(const Stream& stream);
std::string_view reason_of(const Stream& stream);

} // namespace weir
