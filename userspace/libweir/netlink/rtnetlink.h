// SPDX-License-Identifier: MIT
// The client of rtnetlink: devices, qdiscs and classes. Its calls throw netlink::Refusal.
#pragma once

#include <weir/netlink.h>
#include <weir/plan.h>

#include <linux/pkt_sched.h>

namespace weir {

class RtnetlinkClient {
public:
    RtnetlinkClient();

    std::vector<Device> read();

    void run(const SetQdisc& operation);
    void run(const DeleteQdisc& operation);
    void run(const SetClass& operation);
    void run(const DeleteClass& operation);

private:
    std::map<int, Device> read_devices();
    void read_qdiscs(std::map<int, Device>& devices);
    void read_classes(Device& device);
    bool has_filters(const Device& device, const Qdisc& qdisc);

    netlink::Socket socket_;
    // The size tables that read() found on weir's qdiscs, by device and handle.
    std::map<std::pair<int, std::uint32_t>, tc_sizespec> size_tables_;
};

} // namespace weir
