// SPDX-License-Identifier: MIT
// The interface to the commands' output, which has a text and a JSON implementation.
#pragma once

#include <weir/plan.h>
#include <weir/streams.h>

namespace weir::cli {

class Output {
public:
    virtual ~Output() = default;

    virtual void state(const State& state) = 0;
    virtual void ports(const State& state) = 0;
    virtual void edges(const State& state) = 0;
    virtual void owners(OwnerKind kind, std::span<const Owner> owners) = 0;
    virtual void flows(const std::vector<Limiter>& limiters,
                       const std::vector<Connection>& connections,
                       const std::vector<NamedStream>& streams) = 0;
    virtual void exported(const State& state) = 0;
    virtual void checked(const Policy& policy, const std::vector<Diagnostic>& warnings) = 0;
    virtual void changed(const Plan& plan, bool dry_run,
                         const std::vector<Diagnostic>& warnings) = 0;
};

std::unique_ptr<Output> text_output();
std::unique_ptr<Output> json_output();

inline std::string_view name_of(Change::Action action) {
    return action == Change::Add ? "add" : action == Change::Modify ? "change" : "remove";
}

constexpr std::string_view shares_left_out =
    "the tenants' rates and shares are left out: they need CAP_NET_ADMIN";

// Returns the keys that the port overrides for this class.
inline std::vector<std::string_view> own_keys(const Class& entry) {
    std::vector<std::string_view> keys;
    if (const auto own = entry.own())
        for (const Field& field : fields(*own))
            if (field.key != "id")
                keys.push_back(field.key);
    return keys;
}

// Returns the devices that each edge covers, by the edge's name or pattern.
inline std::map<std::string_view, std::vector<const Device*>> covered_devices(const State& state) {
    std::map<std::string_view, std::vector<const Device*>> covered;
    for (const Device& device : state.devices)
        if (device.edge)
            covered[device.edge->by].push_back(&device);
    return covered;
}

} // namespace weir::cli
