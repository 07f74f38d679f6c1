// SPDX-License-Identifier: MIT
// Setting a port's roles, and listing their tables, over netlink.
#include "cnm.h"
#include "genl_dump.h"
#include "netlink.h"

#include <linux/pkt_sched.h>

namespace lab {
namespace {

std::vector<Numbers> numbers_of(const Node& node, uint8_t command, int type) {
    std::vector<Numbers> list;
    for (const auto& record : records(node, command, type)) {
        auto& numbers = list.emplace_back();
        for (const auto& [attribute, bytes] : record)
            numbers[attribute] = load<uint64_t>(bytes);
    }
    return list;
}

} // namespace

void set_roles(const Port& port, Rate rate, const Numbers& notify, const Numbers& react) {
    tcmsg root{};
    root.tcm_ifindex = port.index;
    root.tcm_parent = TC_H_ROOT;
    root.tcm_handle = 1U << 16;
    Message message{RTM_NEWQDISC, create_or_replace, root};
    const auto role = [&](int type, int preset, const Numbers& given) {
        message.nest(type | NLA_F_NESTED, [&] {
            if (given.empty())
                message.put(preset, uint64_t{WEIR_PRESET_OFF});
            for (const auto& [attribute, value] : given)
                message.put(attribute, value);
        });
    };
    message.put(TCA_KIND, std::string{WEIR_QDISC_KIND}).nest(TCA_OPTIONS, [&] {
        message.put(TCA_WEIR_BANDWIDTH, static_cast<uint64_t>(rate));
        role(TCA_WEIR_NOTIFY, WEIR_NOTIFY_A_PRESET, notify);
        role(TCA_WEIR_REACT, WEIR_REACT_A_PRESET, react);
    });
    port.node->netlink().request(message, "setting roles");
}

std::vector<Numbers> limiters(const Node& node) {
    return numbers_of(node, WEIR_CMD_GET_LIMITERS, WEIR_A_LIMITER);
}

std::vector<Numbers> tenant_shares(const Node& node) {
    return numbers_of(node, WEIR_CMD_GET_SHARES, WEIR_A_SHARE);
}

} // namespace lab
