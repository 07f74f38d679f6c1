// SPDX-License-Identifier: MIT
#include <weir/netlink.h>

#include <fmt/core.h>
#include <netlink/attr.h>
#include <netlink/genl/ctrl.h>
#include <netlink/msg.h>
#include <netlink/netlink.h>

#include <cstdlib>

namespace weir::netlink {
namespace {

int checked(int result) {
    if (result < 0)
        throw Error(fmt::format("netlink failed: {}", nl_geterror(result)));
    return result;
}

Attribute view(int type, const void* data, int size) {
    return {type, {static_cast<const std::byte*>(data), static_cast<std::size_t>(size)}};
}

// Both NLMSG_ERROR and NLMSG_DONE start with an error number and may end with an extack.
void throw_if_refused(const nlmsghdr& header, const Attribute& payload) {
    const int code = -payload.as<int>();
    if (code <= 0)
        return;
    std::size_t skip = sizeof(int);
    if (header.nlmsg_type == NLMSG_ERROR)
        skip += header.nlmsg_flags & NLM_F_CAPPED ? sizeof(nlmsghdr)
                                                  : payload.as<nlmsgerr>().msg.nlmsg_len;
    std::string extack;
    if (header.nlmsg_flags & NLM_F_ACK_TLVS)
        for (const Attribute& attribute : payload.nested(skip))
            if (attribute.type == NLMSGERR_ATTR_MSG)
                extack = attribute.text();
    throw Refusal(code, extack);
}

} // namespace

Refusal::Refusal(int error_number, const std::string& message)
    : Error(message.empty() ? std::strerror(error_number) : message), code(error_number),
      extack(message) {}

Message::Message(int type, int flags, const void* header, std::size_t size)
    : message_(nlmsg_alloc_size(capacity), nlmsg_free) {
    if (!message_ || !nlmsg_put(get(), NL_AUTO_PORT, NL_AUTO_SEQ, type, 0, flags))
        checked(-NLE_NOMEM);
    checked(nlmsg_append(get(), const_cast<void*>(header), size, NLMSG_ALIGNTO));
}

void Message::put_bytes(int type, const void* data, std::size_t size) {
    checked(nla_put(get(), type, static_cast<int>(size), data));
}

void Message::nest(int type, const std::function<void()>& fill) {
    // Not nla_nest_end(), which drops a nest that is empty.
    const std::size_t start = size();
    nlattr* header = nla_reserve(get(), type | NLA_F_NESTED, 0);
    if (!header)
        checked(-NLE_NOMEM);
    fill();
    header->nla_len = static_cast<std::uint16_t>(size() - start);
}

std::size_t Message::size() const {
    return nlmsg_hdr(get())->nlmsg_len;
}

std::string Attribute::text() const {
    const auto* characters = reinterpret_cast<const char*>(data.data());
    return {characters, strnlen(characters, data.size())};
}

std::vector<Attribute> Attribute::nested(std::size_t header) const {
    const auto rest = data.subspan(std::min<std::size_t>(NLMSG_ALIGN(header), data.size()));
    std::vector<Attribute> result;
    result.reserve(8);
    int left = static_cast<int>(rest.size());
    for (const auto* at = reinterpret_cast<const nlattr*>(rest.data()); nla_ok(at, left);
         at = nla_next(at, &left))
        result.push_back(view(nla_type(at), nla_data(at), nla_len(at)));
    return result;
}

Socket::Socket(int protocol) : socket_(nl_socket_alloc(), nl_socket_free) {
    if (!socket_)
        checked(-NLE_NOMEM);
    checked(nl_connect(socket_.get(), protocol));
    nl_socket_disable_seq_check(socket_.get());
    // The kernel fills a dump's messages up to this size. Peeking finds any that is larger.
    nl_socket_set_msg_buf_size(socket_.get(), Message::capacity);
    nl_socket_enable_msg_peek(socket_.get());
    const int on = 1;
    for (int option : {NETLINK_EXT_ACK, NETLINK_CAP_ACK}) // without them, errors only say less
        setsockopt(nl_socket_get_fd(socket_.get()), SOL_NETLINK, option, &on, sizeof on);
}

std::optional<int> Socket::family(const char* name) {
    const int id = genl_ctrl_resolve(socket_.get(), name);
    if (id == -NLE_OBJ_NOTFOUND)
        return {};
    return checked(id);
}

// Returns whether the replies are consistent.
bool Socket::exchange(Message& message, const std::function<void(const Attribute&)>& read) {
    nlmsghdr* sent = nlmsg_hdr(message.get());
    sent->nlmsg_seq = NL_AUTO_SEQ;
    checked(nl_send_auto(socket_.get(), message.get()));
    bool consistent = true;
    for (;;) {
        sockaddr_nl sender{};
        unsigned char* buffer = nullptr;
        int left = checked(nl_recv(socket_.get(), &sender, &buffer, nullptr));
        const std::unique_ptr<void, void (*)(void*)> owner(buffer, std::free);
        for (auto* header = reinterpret_cast<nlmsghdr*>(buffer); nlmsg_ok(header, left);
             header = nlmsg_next(header, &left)) {
            if (sender.nl_pid != 0 || header->nlmsg_seq != sent->nlmsg_seq)
                continue;
            consistent = consistent && !(header->nlmsg_flags & NLM_F_DUMP_INTR);
            const Attribute payload =
                view(header->nlmsg_type, nlmsg_data(header), nlmsg_datalen(header));
            if (header->nlmsg_type == NLMSG_ERROR || header->nlmsg_type == NLMSG_DONE) {
                throw_if_refused(*header, payload);
                return consistent;
            }
            if (read && consistent)
                read(payload);
        }
    }
}

void Socket::request(Message& message) {
    exchange(message, nullptr);
}

void Socket::dump(Message& message, const std::function<void()>& restart,
                  const std::function<void(const Attribute&)>& read) {
    constexpr int most_tries = 50;
    nlmsg_hdr(message.get())->nlmsg_flags |= NLM_F_DUMP;
    for (int tries = 0; tries < most_tries; tries++) {
        if (exchange(message, read))
            return;
        restart();
    }
    throw Error("the kernel's tables kept changing while they were read", "try again");
}

} // namespace weir::netlink
