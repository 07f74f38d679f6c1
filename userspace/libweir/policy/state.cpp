// SPDX-License-Identifier: MIT
#include "libweir/internal/keys.h"
#include "libweir/internal/lists.h"
#include "libweir/internal/schema.h"

#include <weir/state.h>

#include <linux/pkt_sched.h>

#include <unordered_set>

namespace weir {

std::optional<PortClass> Class::own() const {
    if (!(flags & WEIR_CLASS_F_OWN))
        return {};
#define KEY_AND_FLAG(member, key, flag, ...) {key, flag},
    constexpr std::pair<std::string_view, std::uint32_t> own_flags[] = {
        WEIR_SERVICE_PARAMS(KEY_AND_FLAG, WEIR_CLASS_F_OWN_)};
    ParameterValues overrides;
    for (const auto& [key, flag] : own_flags) {
        if (flags & flag) {
            const auto [row, value] = schema().port_class.in_effect(values_of(*this), key);
            overrides[row.attribute] = value;
        }
    }
    PortClass settings{.name = name, .id = id};
    assign(settings, std::move(overrides));
    return settings;
}

const Class* Qdisc::find_class(std::uint32_t id) const {
    return find_sorted(classes, id, &Class::id);
}

bool Qdisc::is_root() const {
    return parent == TC_H_ROOT;
}

const Qdisc* Device::port() const {
    const auto found = std::ranges::find_if(qdiscs, &Qdisc::is_port);
    return found == qdiscs.end() ? nullptr : &*found;
}

bool Device::has_weir_qdisc() const {
    return std::ranges::any_of(qdiscs, &Qdisc::is_weir);
}

const Device* State::device_at(int index) const {
    return find_sorted(devices, index, &Device::index);
}

const Device* State::find_device(std::string_view name) const {
    for (const Device& candidate : devices)
        if (candidate.name == name || std::ranges::count(candidate.altnames, name))
            return &candidate;
    return nullptr;
}

const Device& State::device(std::string_view name, Line line) const {
    if (const Device* found = find_device(name))
        return *found;
    std::string guess = guess_or(name, names_of(devices), "`ip link` lists the devices");
    if (is_pattern(name))
        guess = "only a policy file or `weir edge` takes a pattern";
    for (OwnerKind kind : {OwnerKind::Service, OwnerKind::Tenant})
        if (std::ranges::count(owners.of(kind), name, &Owner::name))
            guess = fmt::format("for the {0}, see `weir {0} show {1}`", name_of(kind), name);
    throw Error(fmt::format("there is no device {}", quote(name)), guess, line);
}

std::string generated_name(std::uint32_t id) {
    return fmt::format("class-{:x}", id);
}

void name_classes(Qdisc& qdisc) {
    std::unordered_set<std::string> taken;
    for (const Class& entry : qdisc.classes)
        if (entry.shared())
            taken.insert(entry.name);
    for (Class& entry : qdisc.classes)
        if (!entry.shared() && !taken.insert(entry.name).second)
            entry.name.clear();
    for (Class& entry : qdisc.classes) {
        if (!entry.name.empty())
            continue;
        entry.name = generated_name(entry.id);
        for (int again = 2; !taken.insert(entry.name).second; again++)
            entry.name = fmt::format("{}-{}", generated_name(entry.id), again);
    }
}

std::string format_handle(std::uint32_t handle) {
    if (handle == TC_H_ROOT)
        return "root";
    if (!TC_H_MIN(handle))
        return fmt::format("{:x}:", handle >> 16);
    return fmt::format("{:x}:{:x}", handle >> 16, TC_H_MIN(handle));
}

Policy policy_of(const State& state) {
    Policy policy{state.owners, {}};
    for (const Device& device : state.devices) {
        const Qdisc* qdisc = device.port();
        if (!qdisc)
            continue;
        Port port{.device = escape_pattern(device.name), .settings = qdisc->settings};
        for (const Class& entry : qdisc->classes) {
            if (auto own = entry.own()) {
                if (entry.shared())
                    own->id = 0; // the namespace's service defines the id
                port.classes.push_back(std::move(*own));
            }
        }
        policy.ports.push_back(std::move(port));
    }
    return policy;
}

} // namespace weir
