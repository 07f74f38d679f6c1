// SPDX-License-Identifier: MIT
#include <weir/netlink.h>

#include <fmt/core.h>
#include <linux/genetlink.h>
#include <netlink/attr.h>
#include <netlink/msg.h>
#include <netlink/netlink.h>

#include <cstdlib>
#include <unordered_set>

namespace weir::netlink {
namespace {

constexpr int max_tries = 50;

Error dump_kept_changing() {
    return Error("the kernel's tables kept changing while they were read", "try again");
}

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
    // The length is set here, because nla_nest_end() would drop an empty nest.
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
    for (int option : {NETLINK_EXT_ACK, NETLINK_CAP_ACK}) // if these fail, errors only lack detail
        setsockopt(nl_socket_get_fd(socket_.get()), SOL_NETLINK, option, &on, sizeof on);
}

// This avoids genl_ctrl_resolve(), which reports every failure as "not found".
std::optional<int> Socket::family(const char* name) {
    Message request(GENL_ID_CTRL, 0, genlmsghdr{CTRL_CMD_GETFAMILY, 1, 0});
    request.put(CTRL_ATTR_FAMILY_NAME, std::string(name));
    std::optional<int> id;
    try {
        exchange(request, [&](const Attribute& payload) {
            id = Table<CTRL_ATTR_MAX>(payload, GENL_HDRLEN).get<std::uint16_t>(CTRL_ATTR_FAMILY_ID);
        });
    } catch (const Refusal& refusal) {
        if (refusal.code != ENOENT)
            throw;
    }
    return id;
}

// Returns false if the kernel flagged the dump as interrupted. It drains the replies even if read()
// throws, because the kernel starts no new dump on a socket whose last dump is unfinished.
bool Socket::exchange(Message& message, const std::function<void(const Attribute&)>& read) {
    nlmsghdr* sent = nlmsg_hdr(message.get());
    sent->nlmsg_seq = NL_AUTO_SEQ;
    checked(nl_send_auto(socket_.get(), message.get()));
    bool consistent = true;
    std::exception_ptr failure;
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
                if (failure)
                    std::rethrow_exception(failure);
                throw_if_refused(*header, payload);
                return consistent;
            }
            try {
                if (read && consistent && !failure)
                    read(payload);
            } catch (...) {
                failure = std::current_exception();
            }
        }
    }
}

void Socket::request(Message& message) {
    exchange(message, nullptr);
}

void Socket::dump(Message& message, const std::function<void()>& restart,
                  const std::function<void(const Attribute&)>& read) {
    nlmsg_hdr(message.get())->nlmsg_flags |= NLM_F_DUMP;
    for (int tries = 0; tries < max_tries; tries++) {
        if (exchange(message, read))
            return;
        restart();
    }
    throw dump_kept_changing();
}

// A second dump verifies the first. If it has an entry that the first one skipped, both are
// repeated.
void Socket::dump_counted(Message& message, const std::function<std::string(const Attribute&)>& key,
                          const std::function<void()>& restart,
                          const std::function<void(const Attribute&)>& read) {
    std::unordered_set<std::string> seen;
    auto forget = [&] {
        seen.clear();
        restart();
    };
    for (int tries = 0; tries < max_tries; tries++) {
        dump(message, forget, [&](const Attribute& payload) {
            if (std::string name = key(payload); !name.empty() && seen.insert(name).second)
                read(payload);
        });
        bool whole = true;
        dump(
            message, [] {},
            [&](const Attribute& payload) {
                const std::string name = key(payload);
                whole = whole && (name.empty() || seen.contains(name));
            });
        if (whole)
            return;
        forget();
    }
    throw dump_kept_changing();
}

} // namespace weir::netlink
