// SPDX-License-Identifier: MIT
// A model of the kernel, with those rules of <linux/weir.h> and <linux/weir_sched.h> that a plan
// depends on.
#pragma once

#include <weir/plan.h>

namespace weir::test {

class FakeKernel {
public:
    // Has the devices eth0 to eth2, with the indexes 1 to 3.
    State state() const;
    // Throws Error where the kernel refuses.
    void run(const Operation& operation);

    Plan plan(const Policy& policy) const;
    Plan apply(const Policy& policy);
    // The policy in effect, as a file.
    std::string text() const { return export_state(state()); }

private:
    struct FakeQdisc {
        PortSettings settings;
        std::map<std::uint32_t, PortClass> own;
    };

    std::map<std::uint32_t, Class> classes(const FakeQdisc& qdisc) const;
    void handle(const Commit& operation);
    void handle(const SetQdisc& operation);
    void handle(const DeleteQdisc& operation);
    void handle(const SetClass& operation);
    void handle(const DeleteClass& operation);

    Owners owners_ = State{}.owners;
    std::map<int, FakeQdisc> qdiscs_;
};

} // namespace weir::test
