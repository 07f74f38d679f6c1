// SPDX-License-Identifier: MIT
#include "netshare.h"

#include <fmt/core.h>

namespace lab {

Example figure_1(Rate rate) {
    return {{.trunks = {{"E[1..4]", "C1", rate}},
             .hosts = {{"H[1..2]", "E1", rate},
                       {"H3", "E4", rate},
                       {"H[4..5]", "E2", rate},
                       {"H[6..7]", "E3", rate}},
             .weights = {4, 1, 1}},
            {{1, "H1", "H4"}, {2, "H2", "H5"}, {2, "H2", "H6"}, {3, "H3", "H7"}}};
}

Example figure_3(Rate rate) {
    return {{.trunks = {{"E[1..4]", "C1", rate}},
             .hosts = {{"H1", "E1", rate},
                       {"H2", "E3", rate},
                       {"H3", "E1", rate},
                       {"H[4..5]", "E2", rate},
                       {"H6", "E4", rate},
                       {"H7", "E2", rate},
                       {"H8", "E3", rate}},
             .weights = {4, 1, 1}},
            {{1, "H6", "H7"}, {2, "H1", "H4"}, {2, "H2", "H5"}, {3, "H3", "H8"}}};
}

FabricPlan figure_6(Rate rate, Values weights) {
    return {.trunks = {{"E[1..3]", "C1", rate}},
            .hosts = {{"H[1..4]", "E1", rate}, {"H[5..8]", "E2", rate}, {"H[9..12]", "E3", rate}},
            .weights = std::move(weights)};
}

FabricPlan figure_7(Rate rate, Values weights) {
    auto plan = figure_6(rate, std::move(weights));
    plan.trunks.push_back({"E[1..3]", "C2", rate});
    plan.switches = Role::router;
    return plan;
}

FabricPlan figure_16(Rate rate, Values weights) {
    FabricPlan plan{
        .trunks = {}, .hosts = {}, .weights = std::move(weights), .switches = Role::router};
    for (int pod = 1; pod <= 4; ++pod) {
        const auto middle = fmt::format("M{}[1..2]", pod);
        plan.trunks.push_back({fmt::format("E{}[1..2]", pod), middle, rate});
        plan.trunks.push_back({middle, "C[1..2]", rate});
        for (int n = 1; n <= 2; ++n)
            plan.hosts.push_back({fmt::format("H{}{}", pod, n), fmt::format("E{}{}", pod, n), 0});
    }
    return plan;
}

std::vector<Traffic> all_to_all(const FabricPlan& plan, int service, int connections) {
    std::vector<Traffic> all;
    for (const auto& here : plan.hosts)
        for (const auto& there : plan.hosts)
            if (here.right != there.right)
                for (const auto& from : expand(here.left))
                    for (const auto& to : expand(there.left))
                        all.push_back({service, from, to, 0, connections});
    return all;
}

} // namespace lab
