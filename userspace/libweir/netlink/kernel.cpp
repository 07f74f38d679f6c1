// SPDX-License-Identifier: MIT
#include "family.h"
#include "libweir/internal/lists.h"
#include "libweir/internal/system.h"
#include "rtnetlink.h"

#include <weir/kernel.h>

#include <fmt/core.h>

#include <thread>

namespace weir {
namespace {

using namespace std::chrono_literals;

constexpr auto lock_timeout = 10s;

// Returns why the module could not be loaded, or "" on success.
std::string load_module(const char* name) {
    const ProcessResult result = run_program({"modprobe", name});
    if (result.succeeded)
        return {};
    return result.output.empty() ? "modprobe failed" : result.first_line();
}

Error missing_module(std::string_view name, const std::string& why) {
    return Error(fmt::format("the kernel module {} is not loaded{}", name,
                             why.empty() ? "" : " (" + why + ")"),
                 geteuid() == 0 ? "install weir-dkms and this kernel's headers, or run `make "
                                  "install`; `weir doctor` says what is wrong"
                                : "loading it needs root (CAP_SYS_MODULE), so try sudo");
}

Family open_family() {
    if (auto family = Family::open())
        return std::move(*family);
    const std::string why = load_module("weir_core");
    if (auto family = Family::open())
        return std::move(*family);
    throw missing_module("weir_core", why);
}

void lock(Family& family) {
    const auto deadline = std::chrono::steady_clock::now() + lock_timeout;
    for (;;) {
        try {
            family.lock();
            return;
        } catch (const netlink::Refusal& refusal) {
            if (refusal.code == EPERM)
                throw Error("no permission: a change needs CAP_NET_ADMIN in this network namespace",
                            "run it as root, or with sudo");
            if (refusal.code != EBUSY)
                throw;
            if (std::chrono::steady_clock::now() > deadline)
                throw Error(fmt::format("another program has held weir's lock for {} seconds",
                                        lock_timeout.count()),
                            "try again when it has ended");
        }
        std::this_thread::sleep_for(20ms);
    }
}

class DeferredSignals {
public:
    DeferredSignals() : before_(block_signals({SIGHUP, SIGINT, SIGQUIT, SIGTERM})) {}
    DeferredSignals(const DeferredSignals&) = delete;
    DeferredSignals& operator=(const DeferredSignals&) = delete;
    ~DeferredSignals() { pthread_sigmask(SIG_SETMASK, &before_, nullptr); }

private:
    sigset_t before_;
};

std::string describe(const Commit&) {
    return "the services, tenants, edges and feedback";
}
std::string describe(const SetQdisc& operation) {
    return "port " + quote(operation.qdisc.device);
}
std::string describe(const DeleteQdisc& operation) {
    return "to remove the qdisc of " + quote(operation.qdisc.device);
}
std::string describe(const SetClass& operation) {
    return fmt::format("service {} on port {}", quote(operation.settings.name),
                       quote(operation.qdisc.device));
}
std::string describe(const DeleteClass& operation) {
    return "to remove " + describe(SetClass{operation.qdisc, operation.settings, false});
}

bool adds_qdisc(const Operation& operation) {
    const auto* set = std::get_if<SetQdisc>(&operation);
    return set && set->mode != SetQdisc::Change;
}

bool commits_edges(const Operation& operation) {
    const auto* commit = std::get_if<Commit>(&operation);
    return commit && !commit->owners->edges.empty();
}

void read_coverage(Family& family, std::vector<Device>& devices) {
    family.list(WEIR_CMD_GET_EDGE_DEVICES, WEIR_A_EDGE_DEVICE,
                [&](const netlink::Attribute& record) {
                    const netlink::Table<WEIR_EDGE_DEVICE_A_MAX> table(record);
                    const int index = table.get<int>(WEIR_EDGE_DEVICE_A_IFINDEX).value_or(0);
                    if (Device* device = find_sorted(devices, index, &Device::index))
                        device->edge = Coverage{table.text(WEIR_EDGE_DEVICE_A_EDGE),
                                                table.get<weir_edge_stats>(WEIR_EDGE_DEVICE_A_STATS)
                                                    .value_or(weir_edge_stats{})};
                });
}

} // namespace

State read_state() {
    State state;
    auto family = Family::open();
    state.loaded = family.has_value();
    if (family)
        state.owners = family->read();
    state.devices = RtnetlinkClient().read();
    if (family && !state.owners.edges.empty())
        read_coverage(*family, state.devices);
    return state;
}

Plan change_state(const std::function<Plan(const State&)>& planner) {
    Family family = open_family();
    lock(family);
    RtnetlinkClient rtnetlink;
    Plan plan = planner(State{true, family.read(), rtnetlink.read()});

    // A failure to load a module is not an error yet. In a user namespace modprobe fails, but the
    // kernel may still load the module on demand.
    auto load_if_needed = [&](const char* name, bool (*needs)(const Operation&)) {
        const bool needed = std::ranges::any_of(plan.steps, needs, &Step::action);
        return needed && !module_is_loaded(name) ? load_module(name) : "";
    };
    const std::string why_missing = load_if_needed("sch_weir", adds_qdisc);
    const std::string why_no_edge = load_if_needed("weir_edge", commits_edges);

    const DeferredSignals deferred;
    execute(plan, [&](const Operation& any) {
        std::visit(
            [&]<class T>(const T& operation) {
                try {
                    if constexpr (std::is_same_v<T, Commit>)
                        family.commit(*operation.owners);
                    else
                        rtnetlink.run(operation);
                } catch (const netlink::Refusal& refusal) {
                    if (refusal.code == ENOENT && adds_qdisc(any))
                        throw missing_module("sch_weir", why_missing);
                    if (refusal.code == EEXIST && adds_qdisc(any))
                        throw Error(describe(operation) + " has a qdisc that is new, or that the "
                                                          "kernel had no memory to list",
                                    "try again");
                    if (refusal.code == EOPNOTSUPP && commits_edges(any) &&
                        !module_is_loaded("weir_edge"))
                        throw missing_module("weir_edge", why_no_edge);
                    throw Error(fmt::format("the kernel refused {}: {}", describe(operation),
                                            refusal.cause),
                                refusal.code == EBUSY ? "see `tc filter show dev DEV`" : "");
                }
            },
            any);
    });
    return plan;
}

} // namespace weir
