// SPDX-License-Identifier: MIT
// Setting a port's roles, and listing their tables, over netlink.
#include "cnm.h"
#include "netlink.h"

#include <linux/pkt_sched.h>
#include <netlink/genl/ctrl.h>
#include <netlink/genl/genl.h>
#include <stdexcept>

namespace lab {
namespace {

int read_records(nl_msg* reply, void* list) {
    const auto* header = genlmsg_hdr(nlmsg_hdr(reply));
    int left = genlmsg_attrlen(header, 0);
    for (auto* record = genlmsg_attrdata(header, 0); nla_ok(record, left) != 0;
         record = nla_next(record, &left)) {
        auto& numbers = static_cast<std::vector<Numbers>*>(list)->emplace_back();
        for (int type = 1; type <= WEIR_FLOW_A_MAX; ++type)
            if (const nlattr* field = child(record, type))
                numbers[type] =
                    nla_len(field) == 4 ? payload<uint32_t>(field) : payload<uint64_t>(field);
    }
    return NL_OK;
}

std::vector<Numbers> dump(const Node& node, int command) {
    const Inside inside{node};
    const std::unique_ptr<nl_sock, void (*)(nl_sock*)> owner{nl_socket_alloc(), nl_socket_free};
    const auto checked = [](int result) {
        if (result < 0)
            throw std::runtime_error(std::string{"listing flows: "} + nl_geterror(result));
        return result;
    };
    nl_sock* socket = owner.get();
    checked(genl_connect(socket));
    const int id = checked(genl_ctrl_resolve(socket, WEIR_GENL_NAME));
    std::vector<Numbers> list;
    checked(nl_socket_modify_cb(socket, NL_CB_VALID, NL_CB_CUSTOM, read_records, &list));
    checked(genl_send_simple(socket, id, command, WEIR_GENL_VERSION, NLM_F_DUMP));
    checked(nl_recvmsgs_default(socket));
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
    return dump(node, WEIR_CMD_GET_LIMITERS);
}

std::vector<Numbers> tenant_shares(const Node& node) {
    return dump(node, WEIR_CMD_GET_SHARES);
}

} // namespace lab
