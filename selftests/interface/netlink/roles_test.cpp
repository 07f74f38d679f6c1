// SPDX-License-Identifier: MIT
// The parameters of notify and react, on the loopback device. The bounds come from libweir's
// tables, so this also shows that those are the kernel's.
#include "check.h"

#include <weir/kernel.h>

#include <fmt/core.h>

#include <cerrno>

namespace weir::test {
namespace {

int attribute_of(Role role) {
    return role == Role::Notify ? TCA_WEIR_NOTIFY : TCA_WEIR_REACT;
}

void set(Role role, const Attrs& parameters) {
    set_qdisc(0, Attrs{nest(attribute_of(role), parameters)});
}

Qdisc port() {
    return *read_state().device("lo").port();
}

void test_bounds(Role role, const RoleParameter& row) {
    auto name = [&](std::uint64_t value) {
        return fmt::format("{} {} {}", name_of(role), row.key, value);
    };
    for (std::uint64_t value : {row.min, row.max}) {
        // min_rate is in effect only up to max_rate.
        Attrs parameters = {u64(row.attribute, value)};
        if (row.key == "min_rate")
            parameters.push_back(u64(WEIR_REACT_A_MAX_RATE, row.max));
        set(role, parameters);
        const Qdisc qdisc = port();
        check(name(value) + " is kept and in effect",
              qdisc.settings.of(role).at(row.attribute) == value &&
                  qdisc.in_effect.at(role).at(row.attribute) == value);
    }
    std::vector<std::uint64_t> beyond = {row.max + 1, UINT64_MAX};
    if (row.min && row.key != "preset")
        beyond.push_back(row.min - 1);
    for (std::uint64_t value : beyond)
        refused(name(value), ERANGE, row.key, [&] { set(role, {u64(row.attribute, value)}); });
    refused(name(row.min) + " in 4 bytes", EINVAL, "",
            [&] { set(role, {u32(row.attribute, static_cast<std::uint32_t>(row.min))}); });
}

void test_nest(Role role) {
    const std::string name(name_of(role));
    const auto rows = role_parameters(role);
    const Attr off = u64(rows[0].attribute, WEIR_PRESET_OFF);
    const Attr last = u64(rows.back().attribute, rows.back().min);
    refused(name + " with an unknown parameter", EINVAL, "",
            [&] { set(role, {u64(rows.back().attribute + 1, 1)}); });
    refused(name + " off, with a parameter", EINVAL, "off", [&] { set(role, {off, last}); });
    refused(name + " without the nest's flag", EINVAL, "NESTED", [&] {
        set_qdisc(0, Attrs{{attribute_of(role), nest(0, {last}).payload}});
    });

    set(role, {last});
    set_qdisc(0, Attrs{u32(TCA_WEIR_ECN_BYTES, 3000)});
    check("a change without " + name + " keeps it", port().settings.of(role).size() == 2);
    set(role, {});
    check("an empty " + name + " is the default preset, and replaces all",
          port().settings.of(role) == RoleSettings{{rows[0].attribute, WEIR_PRESET_DEFAULT}} &&
              port().in_effect.at(role).size() == rows.size());
    set(role, {off});
    check(name + " goes off", port().settings.of(role).empty() && !port().in_effect.contains(role));
}

void test_cross_checks() {
    apply("[port.lo]\nlimit = 4000\nnotify.set_point = 3000");
    refused("a set point at the limit", EINVAL, "set_point",
            [] { set(Role::Notify, {u64(WEIR_NOTIFY_A_SET_POINT, 4000)}); });
    refused("a limit at the set point", EINVAL, "set_point",
            [] { set_qdisc(0, Attrs{u32(TCA_WEIR_LIMIT, 3000)}); });
    refused("min_rate over max_rate", EINVAL, "min_rate", [] {
        set(Role::React, {u64(WEIR_REACT_A_MAX_RATE, 5000), u64(WEIR_REACT_A_MIN_RATE, 5001)});
    });
    refused("a bad react after a good notify", ERANGE, "threshold", [] {
        set_qdisc(0, Attrs{nest(TCA_WEIR_NOTIFY, {}),
                           nest(TCA_WEIR_REACT, {u64(WEIR_REACT_A_THRESHOLD, 0)})});
    });
    for (int type : {TCA_WEIR_NOTIFY_NOW, TCA_WEIR_REACT_NOW})
        refused(fmt::format("a dump's attribute {}", type), EINVAL, "",
                [&] { set_qdisc(0, Attrs{nest(type, {})}); });
}

} // namespace

void test_roles() {
    apply("[port.lo]");
    for (Role role : port_roles) {
        for (const RoleParameter& row : role_parameters(role))
            test_bounds(role, row);
        test_nest(role);
    }
    test_cross_checks();
    apply("");
}

} // namespace weir::test
