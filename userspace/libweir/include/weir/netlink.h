// SPDX-License-Identifier: MIT
// A thin layer over libnl: messages and sockets that free themselves, and refusals as exceptions.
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

// The kernel said no. The cause is its extack message, or else the error number's text.
class Refusal : public Error {
public:
    Refusal(int error_number, const std::string& message);
    int code;
    std::string extack;
};

class Message {
public:
    // Fits the send buffer that libnl asks for.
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

    // What fill() puts goes inside.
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

    // What is missing at the end reads as zero, and what is too much is ignored.
    template <class T>
    T as() const {
        T value{};
        std::memcpy(&value, data.data(), std::min(sizeof value, data.size()));
        return value;
    }
    std::string text() const;
    // The attributes inside, after a fixed header of that size.
    std::vector<Attribute> nested(std::size_t header = 0) const;
};

// The attributes inside another, by type. Those above Max are from a later kernel, and are skipped.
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
    // 0 if it is absent
    std::uint32_t u32(int type) const { return get<std::uint32_t>(type).value_or(0); }
    std::uint64_t u64(int type) const { return get<std::uint64_t>(type).value_or(0); }
    std::string text(int type) const { return attributes_[type] ? attributes_[type]->text() : ""; }

private:
    std::array<std::optional<Attribute>, Max + 1> attributes_;
};

class Socket {
public:
    explicit Socket(int protocol);

    // A generic netlink family's number, if the kernel has it. Throws Refusal.
    std::optional<int> family(const char* name);

    // Waits for the acknowledgement. Throws Refusal.
    void request(Message& message);
    // Passes each reply to read(). If the kernel's tables change meanwhile, it calls restart() and
    // begins again. Throws Refusal.
    void dump(Message& message, const std::function<void()>& restart,
              const std::function<void(const Attribute&)>& read);
    // The same for dumps such as tc's, which resume by counting entries, and so skip or repeat some
    // after a change without saying so. key() names a reply's entry, or is empty to ignore it.
    void dump_counted(Message& message, const std::function<std::string(const Attribute&)>& key,
                      const std::function<void()>& restart,
                      const std::function<void(const Attribute&)>& read);

private:
    bool exchange(Message& message, const std::function<void(const Attribute&)>& read);
    std::unique_ptr<nl_sock, void (*)(nl_sock*)> socket_;
};

} // namespace weir::netlink
