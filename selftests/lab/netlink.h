// SPDX-License-Identifier: MIT
// A thin layer over libnl. Under User-mode Linux a request costs a thousandth
// of a process, so set-up and sampling use this rather than ip and tc.
#pragma once

#include "system.h"

#include <algorithm>
#include <cstring>
#include <functional>
#include <linux/rtnetlink.h>
#include <memory>
#include <netlink/attr.h>
#include <netlink/msg.h>
#include <span>

namespace lab {

constexpr int create_or_replace = NLM_F_CREATE | NLM_F_REPLACE;

class Message {
public:
    template <class Header>
    Message(int type, int flags, const Header& header)
        : message_(nlmsg_alloc_simple(type, flags), nlmsg_free) {
        append(header);
    }

    template <class T>
    Message& append(T data) {
        return append_bytes(&data, sizeof data);
    }
    template <class T>
    Message& put(int type, const T& value) {
        return put_bytes(type, &value, sizeof value);
    }
    Message& put(int type, const std::string& text) {
        return put_bytes(type, text.c_str(), text.size() + 1);
    }
    Message& put(int type, std::span<const uint8_t> bytes) {
        return put_bytes(type, bytes.data(), bytes.size());
    }
    Message& nest(int type, const std::function<void()>& fill);

    [[nodiscard]] nl_msg* get() const { return message_.get(); }

private:
    Message& append_bytes(void* data, size_t size);
    Message& put_bytes(int type, const void* data, size_t size);

    std::unique_ptr<nl_msg, void (*)(nl_msg*)> message_;
};

class Rtnetlink {
public:
    using Reader = std::function<void(nlmsghdr*)>;

    explicit Rtnetlink(const Namespace& space);

    // Waits for the acknowledgement or the end of the dump. Not for two threads at once.
    void request(const Message& message, const char* what, Reader read = {}) const;

private:
    std::unique_ptr<nl_sock, void (*)(nl_sock*)> socket_;
};

// An attribute's payload, with zeroes for whatever is absent.
template <class T>
T payload(const nlattr* attribute) {
    T value{};
    if (attribute != nullptr)
        std::memcpy(&value, nla_data(attribute),
                    std::min(sizeof value, static_cast<size_t>(nla_len(attribute))));
    return value;
}

inline const nlattr* child(const nlattr* nest, int type) {
    if (nest == nullptr)
        return nullptr;
    return nla_find(static_cast<const nlattr*>(nla_data(nest)), nla_len(nest), type);
}

} // namespace lab
