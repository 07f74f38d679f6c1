// SPDX-License-Identifier: MIT
// The client of the generic netlink family "weir". Its calls throw netlink::Refusal.
#pragma once

#include <weir/netlink.h>
#include <weir/policy.h>

#include <linux/weir.h>

namespace weir {

class Family {
public:
    // Returns nothing if weir_core is not loaded.
    static std::optional<Family> open();

    Owners read();
    // Runs a dump command, and passes each record of that type to read(). A record may come twice.
    void list(std::uint8_t command, int type,
              const std::function<void(const netlink::Attribute&)>& read);
    // Takes the namespace's lock, which is held until this object is destroyed.
    void lock() { send(WEIR_CMD_LOCK); }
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
