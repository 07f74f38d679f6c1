// SPDX-License-Identifier: MIT
// Real sockets of the kinds that an edge must leave alone.
#pragma once

#include "node.h"

#include <algorithm>
#include <linux/tcp.h>

namespace lab::edge {

enum class Kind { plain, md5, multipath };

// Over IPv4, for talking to `peer`
inline Fd socket_of(Kind kind, const Node& node, const Node& peer) {
    Fd socket = node.socket(AF_INET, SOCK_STREAM, kind == Kind::multipath ? IPPROTO_MPTCP : 0);
    socket.set(SOL_SOCKET, SO_REUSEADDR, 1);
    if (kind == Kind::md5) {
        const Address address = peer.address();
        tcp_md5sig key{};
        auto& to = reinterpret_cast<sockaddr_in&>(key.tcpm_addr);
        to.sin_family = AF_INET;
        std::ranges::copy(address.bytes(), reinterpret_cast<uint8_t*>(&to.sin_addr));
        key.tcpm_keylen = 16;
        std::ranges::fill(key.tcpm_key, 'k');
        socket.set(IPPROTO_TCP, TCP_MD5SIG, key);
    }
    return socket;
}

} // namespace lab::edge
