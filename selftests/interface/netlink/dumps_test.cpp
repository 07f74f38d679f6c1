// SPDX-License-Identifier: MIT
// Tests libweir's netlink layer against the pitfalls of the kernel's dumps and of libnl.
#include "check.h"

#include <fmt/core.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>

#include <set>

namespace weir::test {
namespace {

using netlink::Attribute;

// These devices' qdiscs fill more than the two 32 KB parts that the kernel builds before the first
// is read.
constexpr int first_index = 1000, devices = 700;

void add_devices(netlink::Socket& socket) {
    for (int index = first_index; index < first_index + devices; index++) {
        ifinfomsg link{};
        link.ifi_index = index;
        send(socket, {RTM_NEWLINK, NLM_F_CREATE, link},
             {nest(IFLA_LINKINFO, {text(IFLA_INFO_KIND, "dummy")})});
        tcmsg qdisc{};
        qdisc.tcm_ifindex = index;
        qdisc.tcm_parent = TC_H_ROOT;
        send(socket, {RTM_NEWQDISC, NLM_F_CREATE, qdisc}, {text(TCA_KIND, "pfifo")});
    }
}

// Returns how many other devices a dump misses, if `leaving` is deleted as soon as it has been
// read.
int missed(netlink::Socket& socket, int leaving, bool counted) {
    netlink::Socket other(NETLINK_ROUTE);
    netlink::Message request(RTM_GETQDISC, 0, tcmsg{});
    std::set<int> found;
    auto restart = [&] { found.clear(); };
    auto read = [&](const Attribute& payload) {
        ifinfomsg link{};
        link.ifi_index = payload.as<tcmsg>().tcm_ifindex;
        if (link.ifi_index == leaving)
            send(other, {RTM_DELLINK, 0, link}, {});
        else if (link.ifi_index > leaving)
            found.insert(link.ifi_index);
    };
    auto key = [](const Attribute& payload) {
        return std::to_string(payload.as<tcmsg>().tcm_ifindex);
    };
    counted ? socket.dump_counted(request, key, restart, read)
            : socket.dump(request, restart, read);
    return first_index + devices - 1 - leaving - static_cast<int>(found.size());
}

void test_failing_reader(netlink::Socket& socket) {
    netlink::Message request(RTM_GETQDISC, 0, tcmsg{});
    auto outcome = [&](const std::function<void(const Attribute&)>& read) -> std::string {
        try {
            socket.dump(
                request, [] {}, read);
            return "read";
        } catch (const Error& error) {
            return error.cause;
        }
    };
    const auto first = outcome([](const Attribute&) { throw Error("enough"); });
    const auto second = outcome([](const Attribute&) {});
    check("a socket still works after its reader has thrown", first == "enough" && second == "read",
          first + ", " + second);
}

} // namespace

void test_dumps() {
    netlink::Socket generic(NETLINK_GENERIC);
    check("a family that is not there is no error", !generic.family("weir-absent"));
    refused("a failed lookup is an error, not an absent family", EINVAL, "",
            [&] { generic.family("longer than any family's name"); });

    netlink::Socket socket(NETLINK_ROUTE);
    add_devices(socket);
    const int plain = missed(socket, first_index, false);
    const int counted = missed(socket, first_index + 1, true);
    check("a device that is deleted during a dump of qdiscs hides no other",
          counted == 0 && plain > 0,
          fmt::format("missed {}, and {} in a plain dump", counted, plain));
    test_failing_reader(socket);
}

} // namespace weir::test
