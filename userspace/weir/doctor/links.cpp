// SPDX-License-Identifier: MIT
#include "links.h"
#include "libweir/internal/keys.h"

#include <weir/netlink.h>

#include <linux/if.h>
#include <linux/rtnetlink.h>

namespace weir::cli {
namespace {

Link read_link(const netlink::Attribute& payload) {
    const auto header = payload.as<ifinfomsg>();
    const netlink::Table<IFLA_MAX> table(payload, sizeof header);
    const netlink::Table<IFLA_INFO_MAX> info(table[IFLA_LINKINFO]);
    const netlink::Table<IFLA_XDP_MAX> xdp(table[IFLA_XDP]);
    const std::string master = info.text(IFLA_INFO_SLAVE_KIND);
    return {.kind = header.ifi_flags & IFF_LOOPBACK ? "loopback" : info.text(IFLA_INFO_KIND),
            .up = (header.ifi_flags & IFF_RUNNING) != 0,
            .on_ovs = master == "openvswitch",
            .xdp = xdp.get<std::uint8_t>(IFLA_XDP_ATTACHED).value_or(0) != XDP_ATTACHED_NONE,
            .in_hardware_switch =
                table[IFLA_PHYS_SWITCH_ID] && (master == "bridge" || master == "openvswitch"),
            .virtual_functions = table.get<std::uint32_t>(IFLA_NUM_VF).value_or(0),
            .sent_bytes =
                table.get<rtnl_link_stats64>(IFLA_STATS64).value_or(rtnl_link_stats64{}).tx_bytes};
}

} // namespace

std::map<int, Link> read_links() {
    std::map<int, Link> links;
    netlink::Message request(RTM_GETLINK, 0, ifinfomsg{});
    request.put(IFLA_EXT_MASK, std::uint32_t{RTEXT_FILTER_VF});
    netlink::Socket(NETLINK_ROUTE)
        .dump(
            request, [&] { links.clear(); },
            [&](const netlink::Attribute& payload) {
                links[payload.as<ifinfomsg>().ifi_index] = read_link(payload);
            });
    return links;
}

std::string shell_word(const std::string& name) {
    if (is_plain(name, "_.-"))
        return name;
    std::string word = "$'";
    for (const char c : name)
        word += is_plain({&c, 1}, "_.-") ? std::string(1, c)
                                         : fmt::format("\\x{:02x}", std::uint8_t(c));
    return word + "'";
}

} // namespace weir::cli
