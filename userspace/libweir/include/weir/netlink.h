// SPDX-License-Identifier: MIT
// A thin RAII layer over libnl, which reports the kernel's errors as exceptions.
#pragma once

#include <weir/error.h>

#include <array>
#include <cstdint>
#include <cstring>
#include <functional>
#include <memory>
#include <optional>
#include <span>

struct nl_msg;
struct nl_sock;
struct nlattr;
struct nlmsghdr;

namespace weir::netlink {

// The kernel refused a request. The cause is its extack message, or else the error number's text.
class Refusal : public Error {
public:
    Refusal(int error_number, const std::string& message);
    int code;
    std::string extack;
};

class Message {
public:
    // The largest message. It fits the send buffer that libnl asks for.
    static constexpr std::size_t capacity = 32768;

    template <class Header>
    Message(int type, int flags, const Header& header)
        : Message(type, flags, &header, sizeof header) {}

    template <class T>
    void put(int type, const T& value) {
        static_assert(std::is_trivially_copyable_v<T>);
        put_bytes(type, &value, sizeof value);
    }
    template <class T>
    void put(int type, const std::optional<T>& value) {
        if (value)
            put(type, *value);
    }
    void put(int type, const std::string& text) { put_bytes(type, text.c_str(), text.size() + 1); }
    void put_bytes(int type, const void* data, std::size_t size);

    // Adds a nested attribute that contains what fill() puts.
    void nest(int type, const std::function<void()>& fill);

    std::size_t size() const;
    nl_msg* get() const { return message_.get(); }

private:
    Message(int type, int flags, const void* header, std::size_t size);
    std::unique_ptr<nl_msg, void (*)(nl_msg*)> message_;
};

// A view of a received attribute, or of a whole message's payload.
struct Attribute {
    int type = 0;
    std::span<const std::byte> data;

    // Bytes that are missing at the end read as zero, and extra bytes are ignored.
    template <class T>
    T as() const {
        T value{};
        std::memcpy(&value, data.data(), std::min(sizeof value, data.size()));
        return value;
    }
    std::string text() const;
    // Returns the nested attributes, skipping a fixed header of that size.
    std::vector<Attribute> nested(std::size_t header = 0) const;
};

// Nested attributes, indexed by type. Types above Max come from a newer kernel, and are skipped.
template <int Max>
class Table {
public:
    explicit Table(const std::optional<Attribute>& outer, std::size_t header = 0) {
        if (outer)
            for (const Attribute& attribute : outer->nested(header))
                if (attribute.type <= Max)
                    attributes_[attribute.type] = attribute;
    }

    const std::optional<Attribute>& operator[](int type) const { return attributes_[type]; }
    template <class T>
    std::optional<T> get(int type) const {
        return attributes_[type] ? std::optional(attributes_[type]->template as<T>())
                                 : std::nullopt;
    }
    // These return 0 or "" if the attribute is absent.
    std::uint32_t u32(int type) const { return get<std::uint32_t>(type).value_or(0); }
    std::uint64_t u64(int type) const { return get<std::uint64_t>(type).value_or(0); }
    std::string text(int type) const { return attributes_[type] ? attributes_[type]->text() : ""; }

private:
    std::array<std::optional<Attribute>, Max + 1> attributes_;
};

class Socket {
public:
    explicit Socket(int protocol);

    // Returns a generic netlink family's number, if the kernel has that family. Throws Refusal.
    std::optional<int> family(const char* name);

    // Sends the request, and waits for its acknowledgement. Throws Refusal.
    void request(Message& message);
    // Passes each reply to read(). If the kernel's tables change meanwhile, it calls restart() and
    // begins again. Throws Refusal.
    void dump(Message& message, const std::function<void()>& restart,
              const std::function<void(const Attribute&)>& read);
    // As dump(), for dumps such as tc's that resume by counting entries. Those silently skip or
    // repeat entries after a concurrent change. key() identifies a reply's entry, or returns "" to
    // ignore it.
    void dump_counted(Message& message, const std::function<std::string(const Attribute&)>& key,
                      const std::function<void()>& restart,
                      const std::function<void(const Attribute&)>& read);

private:
    bool exchange(Message& message, const std::function<void(const Attribute&)>& read);
    std::unique_ptr<nl_sock, void (*)(nl_sock*)> socket_;
};

} // namespace weir::netlink
