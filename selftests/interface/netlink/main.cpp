// SPDX-License-Identifier: MIT
// Sends weir's modules malformed and out-of-bounds requests, in a network namespace of its own.
#include "check.h"

#include <weir/kernel.h>

#include <fmt/core.h>
#include <linux/netlink.h>
#include <sched.h>

namespace weir::test {
namespace {

int results = 0, failures = 0;

} // namespace

Attr text(int type, const std::string& value) {
    return {type, Bytes(value.c_str(), value.c_str() + value.size() + 1)};
}

Attr nest(int type, const Attrs& inside) {
    Bytes bytes;
    for (const Attr& attr : inside) {
        const nlattr header{static_cast<std::uint16_t>(NLA_HDRLEN + attr.payload.size()),
                            static_cast<std::uint16_t>(attr.type)};
        for (const Bytes& part : {number(0, header).payload, attr.payload})
            bytes.insert(bytes.end(), part.begin(), part.end());
        bytes.resize(NLA_ALIGN(bytes.size()));
    }
    return {type | NLA_F_NESTED, bytes};
}

void send(netlink::Socket& socket, netlink::Message message, const Attrs& attrs) {
    for (const Attr& attr : attrs)
        message.put_bytes(attr.type, attr.payload.data(), attr.payload.size());
    socket.request(message);
}

void check(std::string_view name, bool passed, std::string_view why) {
    fmt::print("{}ok {} {}\n", passed ? "" : "not ", ++results, name);
    if (!passed && !why.empty())
        fmt::print("# {}\n", why);
    failures += !passed;
}

void accepted(std::string_view name, const std::function<void()>& request) {
    try {
        request();
        check(name, true);
    } catch (const Error& error) {
        check(name, false, error.text());
    }
}

void refused(std::string_view name, int code, std::string_view extack,
             const std::function<void()>& request) {
    const Policy before = policy_of(read_state());
    try {
        request();
        check(name, false, "it was accepted");
    } catch (const netlink::Refusal& refusal) {
        const bool same = policy_of(read_state()) == before;
        check(name,
              same && refusal.code == code && !refusal.extack.empty() &&
                  refusal.extack.find(extack) != std::string::npos,
              fmt::format("{}, extack {}{}", std::strerror(refusal.code), quote(refusal.extack),
                          same ? "" : ", and the state changed"));
    }
}

void apply(std::string_view policy) {
    change_state([&](const State& state) {
        return plan_apply(resolve(parse_policy(policy), state, "host"), state, true);
    });
}

} // namespace weir::test

int main() {
    using namespace weir::test;
    fmt::print("TAP version 13\n");
    if (unshare(CLONE_NEWNET) != 0 && unshare(CLONE_NEWUSER | CLONE_NEWNET) != 0) {
        fmt::print("1..0 # SKIP cannot make a network namespace\n");
        return 4;
    }
    try {
        test_family();
        test_feedback();
        test_edges();
        test_qdisc();
        test_roles();
        test_throttle();
        test_streams();
        test_dumps();
    } catch (const weir::Error& error) {
        check("the tests ran to their end", false, error.text());
    }
    fmt::print("1..{}\n", results);
    return failures ? 1 : 0;
}
