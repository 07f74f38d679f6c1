// SPDX-License-Identifier: MIT
#include "fake_kernel.h"

#include <linux/pkt_sched.h>

namespace weir::test {

std::map<std::uint32_t, Class> FakeKernel::classes(const FakeQdisc& qdisc) const {
    std::map<std::uint32_t, Class> result;
    for (const Owner& service : owners_.services)
        result[service.id] = {service.id,   service.name, service.weight,
                              service.ceil, service.dscp, WEIR_CLASS_F_SHARED};
    for (const auto& [id, own] : qdisc.own) {
        Class& entry = result[id];
        entry.id = id;
        if (!entry.shared())
            entry.name = own.name;
        entry.weight = own.weight.value_or(entry.weight);
        entry.ceil = own.ceil.value_or(entry.ceil);
        entry.dscp = own.dscp ? own.dscp : entry.dscp;
        entry.flags |= WEIR_CLASS_F_OWN | (own.weight ? WEIR_CLASS_F_OWN_WEIGHT : 0) |
                       (own.ceil ? WEIR_CLASS_F_OWN_CEIL : 0) |
                       (own.dscp ? WEIR_CLASS_F_OWN_DSCP : 0);
    }
    return result;
}

State FakeKernel::state() const {
    State state{true, owners_, {{1, "eth0"}, {2, "eth1"}, {3, "eth2"}}};
    for (const auto& [index, fake] : qdiscs_) {
        Qdisc& qdisc = state.devices.at(index - 1).qdiscs.emplace_back();
        qdisc.kind = WEIR_QDISC_KIND;
        qdisc.handle = 0x10000;
        qdisc.parent = TC_H_ROOT;
        qdisc.settings = fake.settings;
        for (const auto& [id, entry] : classes(fake))
            qdisc.classes.push_back(entry);
        name_classes(qdisc);
    }
    return state;
}

void FakeKernel::handle(const Commit& operation) {
    owners_ = *operation.owners;
}

void FakeKernel::handle(const SetQdisc& operation) {
    if (qdiscs_.contains(operation.qdisc.index) != (operation.mode == SetQdisc::Change))
        throw Error("only a change finds a qdisc there");
    qdiscs_[operation.qdisc.index].settings = operation.settings;
}

void FakeKernel::handle(const DeleteQdisc& operation) {
    if (!qdiscs_.erase(operation.qdisc.index))
        throw Error("no such qdisc");
}

void FakeKernel::handle(const SetClass& operation) {
    FakeQdisc& qdisc = qdiscs_.at(operation.qdisc.index);
    PortClass own = operation.settings;
    if (!operation.named || own.name == generated_name(own.id))
        own.name.clear();
    for (const auto& [id, other] : classes(qdisc)) {
        if (id != own.id && !own.name.empty() && other.name == own.name)
            throw Error("another class has this name");
        if (id != own.id && other.flags & WEIR_CLASS_F_OWN_DSCP && other.dscp == own.dscp)
            throw Error("another class has this DSCP");
    }
    qdisc.own.insert_or_assign(own.id, own);
}

void FakeKernel::handle(const DeleteClass& operation) {
    if (!qdiscs_.at(operation.qdisc.index).own.erase(operation.settings.id))
        throw Error("the class has no settings of its own");
}

void FakeKernel::run(const Operation& operation) {
    std::visit([this](const auto& each) { handle(each); }, operation);
}

Plan FakeKernel::plan(const Policy& policy) const {
    const State now = state();
    return plan_apply(resolve(policy, now, "host"), now, false);
}

Plan FakeKernel::apply(const Policy& policy) {
    Plan planned = plan(policy);
    execute(planned, [this](const Operation& operation) { run(operation); });
    return planned;
}

} // namespace weir::test
