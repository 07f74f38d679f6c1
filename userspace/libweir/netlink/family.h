// SPDX-License-Identifier: MIT
// The client of the generic netlink family "weir". Its calls throw netlink::Refusal.
#pragma once

#include <weir/netlink.h>
#include <weir/policy.h>

namespace weir {

class Family {
public:
    // Nothing if weir_core is not loaded.
    static std::optional<Family> open();

    Owners read();
    // Passes each record of that type in the command's dump to read(), some maybe twice.
    void list(std::uint8_t command, int type,
              const std::function<void(const netlink::Attribute&)>& read);
    // Held until this object goes.
    void lock();
    void commit(const Owners& owners);

    netlink::Message message(std::uint8_t command) const;
    void request(netlink::Message& message) { socket_.request(message); }

private:
    Family(netlink::Socket socket, int id) : socket_(std::move(socket)), id_(id) {}
    void send(std::uint8_t command);

    netlink::Socket socket_;
    int id_;
};

} // namespace weir
