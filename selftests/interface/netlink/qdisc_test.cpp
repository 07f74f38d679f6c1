// SPDX-License-Identifier: MIT
// The qdisc and its classes, on the loopback device.
#include "check.h"

#include <weir/kernel.h>

#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>
#include <linux/weir.h>

#include <cerrno>

namespace weir::test {
namespace {

constexpr std::uint32_t handle = 0x10000;

void send_tc(int type, int flags, std::uint32_t target, std::uint32_t parent,
             const std::optional<Attrs>& options) {
    static netlink::Socket socket(NETLINK_ROUTE);
    tcmsg header{};
    header.tcm_ifindex = 1;
    header.tcm_handle = target;
    header.tcm_parent = parent;
    Attrs attrs = {text(TCA_KIND, WEIR_QDISC_KIND)};
    if (options)
        attrs.push_back(nest(TCA_OPTIONS, *options));
    send(socket, {type, flags, header}, attrs);
}

void set_class(std::uint32_t id, const std::optional<Attrs>& options) {
    send_tc(RTM_NEWTCLASS, NLM_F_CREATE, handle | id, handle, options);
}

struct Case {
    std::string name;
    int code;
    const char* extack;
    Attrs options;
};

// Each bad option follows a good one, which must not take effect either.
Attrs after(const Attr& good, Attrs options) {
    options.insert(options.begin(), good);
    return options;
}

void test_options(const std::string& verb, int flags) {
    const Case cases[] = {
        {"an unknown option", EINVAL, "", {u32(TCA_WEIR_MAX + 1, 1)}},
        {"a bandwidth of 4 bytes", EINVAL, "", {u32(TCA_WEIR_BANDWIDTH, 1000000)}},
        {"too low a bandwidth", ERANGE, "rate", {u64(TCA_WEIR_BANDWIDTH, WEIR_RATE_MIN - 1)}},
        {"too high a bandwidth", ERANGE, "rate", {u64(TCA_WEIR_BANDWIDTH, UINT64_MAX)}},
        {"too low a limit", ERANGE, "limit", {u32(TCA_WEIR_LIMIT, WEIR_LIMIT_MIN - 1)}},
        {"too high a limit", ERANGE, "limit", {u32(TCA_WEIR_LIMIT, WEIR_LIMIT_MAX + 1)}},
        {"too many ECN bytes", ERANGE, "ECN", {u32(TCA_WEIR_ECN_BYTES, WEIR_LIMIT_MAX + 1)}},
        {"too long an ECN time", ERANGE, "ECN", {u64(TCA_WEIR_ECN_TIME, WEIR_ECN_TIME_MAX + 1)}},
        {"two thresholds", EINVAL, "ECN", {u32(TCA_WEIR_ECN_BYTES, 1), u64(TCA_WEIR_ECN_TIME, 1)}},
    };
    for (const Case& each : cases)
        refused(verb + " a qdisc with " + each.name, each.code, each.extack,
                [&] { set_qdisc(flags, after(u64(TCA_WEIR_BANDWIDTH, 5000000), each.options)); });
}

void test_classes() {
    const Case cases[] = {
        {"an unknown option", EINVAL, "", {u32(TCA_WEIR_CLASS_MAX + 1, 1)}},
        {"a dump's flag", EINVAL, "", {u32(TCA_WEIR_CLASS_FLAGS, WEIR_CLASS_F_SHARED)}},
        {"weight 0", ERANGE, "", {u32(TCA_WEIR_CLASS_WEIGHT, 0)}},
        {"too much weight", ERANGE, "", {u32(TCA_WEIR_CLASS_WEIGHT, WEIR_WEIGHT_MAX + 1)}},
        {"too high a ceil", ERANGE, "rate", {u64(TCA_WEIR_CLASS_CEIL, WEIR_RATE_MAX + 1)}},
        {"DSCP 64", ERANGE, "DSCP", {u8(TCA_WEIR_CLASS_DSCP, 64)}},
        {"another's DSCP", EEXIST, "DSCP", {u8(TCA_WEIR_CLASS_DSCP, 10)}},
        {"another's name", EEXIST, "name", {text(TCA_WEIR_CLASS_NAME, "own")}},
        {"a bad name", EINVAL, "name", {text(TCA_WEIR_CLASS_NAME, "a b")}},
    };
    for (const Case& each : cases)
        for (std::uint32_t id : {1, 3})
            refused((id == 1 ? "a service's class with " : "a new class with ") + each.name,
                    each.code, each.extack,
                    [&] { set_class(id, after(u32(TCA_WEIR_CLASS_WEIGHT, 7), each.options)); });

    refused("class 0", EINVAL, "classid", [] { set_class(0, {}); });
    refused("class ffff", EINVAL, "classid", [] { set_class(0xffff, {}); });
    refused("a class in a class", EINVAL, "nest",
            [] { send_tc(RTM_NEWTCLASS, NLM_F_CREATE, handle | 3, handle | 2, {}); });
    refused("adding a class twice", EEXIST, "exists",
            [] { set_class(2, Attrs{u32(TCA_WEIR_CLASS_FLAGS, WEIR_CLASS_F_EXCL)}); });
    refused("deleting a service's class", EBUSY, "service",
            [] { send_tc(RTM_DELTCLASS, 0, handle | 1, handle, {}); });

    accepted("the most classes, with no options", [] {
        for (std::uint32_t id = 1; id <= WEIR_OWN_CLASSES_MAX; id++)
            set_class(id, {});
    });
    refused("one class more", E2BIG, "classes", [] { set_class(WEIR_OWN_CLASSES_MAX + 1, {}); });
}

} // namespace

void set_qdisc(int flags, const std::optional<Attrs>& options) {
    send_tc(RTM_NEWQDISC, flags, handle, TC_H_ROOT, options);
}

void test_qdisc() {
    test_options("adding", NLM_F_CREATE | NLM_F_EXCL);
    accepted("a qdisc with no options", [] { set_qdisc(NLM_F_CREATE | NLM_F_EXCL, {}); });
    apply("[service.shared]\nid = 1\n[port.lo]\nbandwidth = '1gbit'\necn = '1ms'\n"
          "[port.lo.service.own]\nid = 2\ndscp = 10");
    test_options("changing", 0);
    test_classes();
    apply("");
    check("all is removed again", policy_of(read_state()) == policy_of(State{}));
}

} // namespace weir::test
