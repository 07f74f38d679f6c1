// SPDX-License-Identifier: MIT
// Requests as values, and TAP results for what the kernel makes of them.
#pragma once

#include <weir/netlink.h>

#include <vector>

namespace weir::test {

using Bytes = std::vector<std::uint8_t>;

// An attribute with any payload, well-formed or not.
struct Attr {
    int type;
    Bytes payload;
};
using Attrs = std::vector<Attr>;

template <class T>
Attr number(int type, T value) {
    Bytes bytes(sizeof value);
    std::memcpy(bytes.data(), &value, sizeof value);
    return {type, bytes};
}
constexpr auto u8 = number<std::uint8_t>;
constexpr auto u16 = number<std::uint16_t>;
constexpr auto u32 = number<std::uint32_t>;
constexpr auto u64 = number<std::uint64_t>;
Attr text(int type, const std::string& value);
Attr nest(int type, const Attrs& inside);

void send(netlink::Socket& socket, netlink::Message message, const Attrs& attrs);

void check(std::string_view name, bool passed, std::string_view why = {});
void accepted(std::string_view name, const std::function<void()>& request);
// Expects that error number, an extack message with this in it, and no change in the kernel.
void refused(std::string_view name, int code, std::string_view extack,
             const std::function<void()>& request);

// Replaces the namespace's policy.
void apply(std::string_view policy);

// Adds or changes the root qdisc of the loopback device.
void set_qdisc(int flags, const std::optional<Attrs>& options);

void test_dumps();
void test_edges();
void test_family();
void test_feedback();
void test_qdisc();
void test_roles();
void test_streams();
void test_throttle();

} // namespace weir::test
