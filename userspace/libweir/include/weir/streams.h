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
    int ifindex = 0;         // all uplinks share their streams: the last that this one took
    std::string handle = {}; // opaque bytes
    Prefix src = {}, dst = {};
    std::optional<std::uint16_t> vlan = {};
    std::uint32_t service_id = 0;
    bool tcp = false;
    // Since it began:
    std::uint64_t age = 0, offered_bytes = 0, sent_bytes = 0, held_time = 0, drops = 0;
    std::uint32_t backlog = 0;
    std::optional<std::uint64_t> allocated_rate = {}; // while one from set_rates() holds
    // The throttle:
    std::uint32_t state = WEIR_THROTTLE_NONE;
    std::optional<std::uint64_t> offered_rate = {}, delivered_rate = {}; // while it has reports
    std::optional<std::uint64_t> allowed_rate = {};                      // while it holds

    std::uint32_t tenant_id = 0; // 0: none
};

struct StreamRate {
    int ifindex = 0; // both as in its Stream
    std::string handle = {};
    std::uint64_t rate = 0; // 0 lifts it; others are clamped to WEIR_RATE_MIN to WEIR_RATE_MAX
};

// One socket, in the network namespace of the thread that makes it. It never reads the policy and
// takes no lock, so it suits a loop. Its calls need CAP_NET_ADMIN and throw Error, which is a
// netlink::Refusal if the kernel said no. After an error, make a new one.
class StreamClient {
public:
    // Throws Error unless weir_core is loaded.
    StreamClient();
    ~StreamClient();

    // By ifindex and handle, each once. Edges that do not throttle have streams only while a
    // set_rates() lasts.
    std::vector<Stream> read();
    // Holds those streams to their rates, and makes every edge meter, for the lifetime:
    // WEIR_LIFETIME_MIN to _MAX. With no rates it does only the latter. Streams that have ended
    // are skipped. A long list takes several messages, and those before a refused one stand.
    void set_rates(std::span<const StreamRate> rates, std::chrono::nanoseconds lifetime);

private:
    std::unique_ptr<Family> family_;
};

// A stream with the names that it has in a state.
struct NamedStream : Stream {
    std::string device = {};
    std::string service = {}; // empty if the state lacks it
};

// A word for the throttle's state, and why it is in it.
std::string_view state_of(const Stream& stream);
std::string_view reason_of(const Stream& stream);

} // namespace weir
