// SPDX-License-Identifier: MIT
#include "netlink.h"

#include <netlink/netlink.h>
#include <stdexcept>

namespace lab {
namespace {

void check(int result, const char* what) {
    if (result < 0)
        throw std::runtime_error(std::string{what} + ": " + nl_geterror(result));
}

int deliver(nl_msg* message, void* reader) {
    if (const auto& read = *static_cast<Rtnetlink::Reader*>(reader))
        read(nlmsg_hdr(message));
    return NL_OK;
}

} // namespace

Message& Message::append_bytes(void* data, size_t size) {
    check(nlmsg_append(get(), data, size, NLMSG_ALIGNTO), "building a request");
    return *this;
}

Message& Message::put_bytes(int type, const void* data, size_t size) {
    check(nla_put(get(), type, static_cast<int>(size), data), "building a request");
    return *this;
}

Message& Message::nest(int type, const std::function<void()>& fill) {
    nlattr* start = nla_nest_start(get(), type);
    check(start == nullptr ? -NLE_NOMEM : 0, "building a request");
    fill();
    nla_nest_end(get(), start);
    return *this;
}

Rtnetlink::Rtnetlink(const Namespace& space) : socket_(nl_socket_alloc(), nl_socket_free) {
    const Inside inside{space};
    check(nl_connect(socket_.get(), NETLINK_ROUTE), "opening rtnetlink");
    nl_socket_disable_msg_peek(socket_.get());
    nl_socket_disable_seq_check(socket_.get());
    nl_socket_set_msg_buf_size(socket_.get(), 32768);
}

void Rtnetlink::request(const Message& message, const char* what, Reader read) const {
    nl_socket_modify_cb(socket_.get(), NL_CB_VALID, NL_CB_CUSTOM, deliver, &read);
    check(nl_send_auto(socket_.get(), message.get()), what);
    // A single answer comes before its acknowledgement; a dump has none.
    const bool dump = (nlmsg_hdr(message.get())->nlmsg_flags & NLM_F_DUMP) == NLM_F_DUMP;
    if (read && !dump)
        check(nl_recvmsgs_default(socket_.get()), what);
    check(nl_recvmsgs_default(socket_.get()), what);
}

} // namespace lab
