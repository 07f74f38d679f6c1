// SPDX-License-Identifier: MIT
// Peers, the key, and what a reader without privilege gets.
#include "check.h"
#include "unprivileged.h"
#include "writer.h"

#include <weir/kernel.h>

#include <cerrno>

namespace weir::test {
namespace {

Attr key(std::size_t size, Attrs more = {}) {
    more.push_back({WEIR_KEY_A_SECRET, Bytes(size, 's')});
    return nest(WEIR_A_KEY, more);
}

Attr file(std::size_t size) {
    return text(WEIR_KEY_A_FILE, std::string(size, '/'));
}

void test_records(Writer& writer) {
    auto peer = [](const Attrs& keys) { return nest(WEIR_A_PEER, keys); };
    const Attr ipv4{WEIR_MATCH_A_SRC, {10, 0, 0, 1}}, ipv6{WEIR_MATCH_A_SRC, Bytes(16)};
    // clang-format off
    writer.refuses({
        {"a key's relative path", EINVAL, "absolute",
         {nest(WEIR_A_KEY, {{WEIR_KEY_A_SECRET, Bytes(8)}, text(WEIR_KEY_A_FILE, "key")})}},
        {"an empty peer", EINVAL, "address", {peer({})}},
        {"a peer of 5 bytes", EINVAL, "address", {peer({{WEIR_MATCH_A_SRC, Bytes(5)}})}},
        {"a peer of 17 bytes", ERANGE, "", {peer({{WEIR_MATCH_A_SRC, Bytes(17)}})}},
        {"a peer's prefix of 33", EINVAL, "prefix", {peer({ipv4, u8(WEIR_MATCH_A_SRC_LEN, 33)})}},
        {"a peer's prefix of 129", ERANGE, "", {peer({ipv6, u8(WEIR_MATCH_A_SRC_LEN, 129)})}},
        {"bits past a peer's prefix", EINVAL, "bits", {peer({ipv4, u8(WEIR_MATCH_A_SRC_LEN, 8)})}},
        {"a peer with another key", EINVAL, "", {peer({ipv4, u32(WEIR_MATCH_A_MARK, 1)})}},
        {"a key with no secret", EINVAL, "secret", {nest(WEIR_A_KEY, {file(1)})}},
        {"an empty secret", EINVAL, "secret", {key(0)}},
        {"a long secret", ERANGE, "", {key(WEIR_SECRET_MAX + 1)}},
        {"a key's long file", EINVAL, "", {key(1, {file(WEIR_KEY_FILE_MAX + 1)})}},
        {"a key's unknown attribute", EINVAL, "", {key(1, {u32(WEIR_KEY_A_MAX + 1, 1)})}},
        {"two keys", EINVAL, "one key", {key(1), key(2)}},
        {"a share as a record", EINVAL, "", {nest(WEIR_A_SHARE, {})}},
        {"a limiter as a record", EINVAL, "", {nest(WEIR_A_LIMITER, {})}},
    });
    // clang-format on

    auto nth_peer = [&](std::uint32_t i) { return peer({u32(WEIR_MATCH_A_SRC, i)}); };
    writer.stage(WEIR_PEERS_MAX, nth_peer);
    writer.send(WEIR_CMD_STAGE, {key(WEIR_SECRET_MAX, {file(WEIR_KEY_FILE_MAX)})});
    writer.send(WEIR_CMD_COMMIT);
    const Feedback feedback = read_state().owners.feedback;
    check("the most peers are kept", feedback.peers.size() == WEIR_PEERS_MAX);
    check("the longest key is kept", feedback.key == Key{std::string(WEIR_KEY_FILE_MAX, '/'),
                                                         std::string(WEIR_SECRET_MAX, 's')});
    refused("one more than the most peers", E2BIG, "peers",
            [&] { writer.stage(WEIR_PEERS_MAX + 1, nth_peer); });
}

void test_privilege(Writer& writer) {
    const std::string secret(8, 's');
    check("a privileged reader gets the secret",
          writer.dump(WEIR_CMD_GET).find(secret) != std::string::npos);
    for (std::uint8_t command :
         {WEIR_CMD_GET_SHARES, WEIR_CMD_GET_LIMITERS, WEIR_CMD_GET_CONNECTIONS,
          WEIR_CMD_GET_STREAMS, WEIR_CMD_GET_ACCOUNTS}) {
        const std::string name = "dump " + std::to_string(command);
        accepted(name + " with privilege", [&] { writer.dump(command); });
        const int code = refusal_without_privilege([&] { Writer().dump(command); });
        check(name + " without privilege", code == EPERM, std::strerror(code));
    }

    const Unprivileged unprivileged;
    check("no byte of an unprivileged dump has the secret",
          Writer().dump(WEIR_CMD_GET).find(secret) == std::string::npos);
    const Feedback feedback = read_state().owners.feedback;
    check("an unprivileged dump has the peers and the key's file",
          feedback.peers.size() == WEIR_PEERS_MAX &&
              feedback.key == Key{std::string(WEIR_KEY_FILE_MAX, '/')});
}

} // namespace

void test_feedback() {
    Writer writer;
    test_records(writer);
    test_privilege(writer);
    writer.send(WEIR_CMD_LOCK);
    writer.send(WEIR_CMD_COMMIT);
    check("an empty draft removes peers and key", read_state().owners.feedback == Feedback{});
}

} // namespace weir::test
