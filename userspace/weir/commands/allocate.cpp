// SPDX-License-Identifier: MIT
#include "command.h"
#include "weir/output/allocation.h"

namespace weir::cli {

void run_allocate(const Invocation& call) {
    if (call.dot && call.json)
        throw BadInput("--dot and --json exclude each other", "give one of them");
    with_policy_argument(call, [&](const Policy& policy, const std::vector<Diagnostic>& warnings) {
        const std::string file = policy_file_name(call);
        if (policy.fabric.links.empty())
            refuse_file(file, "there is no link to allocate",
                        "describe the fabric with [[link]] and [[flow]]");
        const FabricIndex index(policy);
        Routing routing(index.topology);
        const std::vector<FlowGroup> groups = index.groups(policy.fabric.flows, routing);
        AllocationReport report{policy.fabric, allocate(routing, index.services, groups), warnings};
        if (!report.allocation.exact)
            report.warnings.push_back(
                {"the search did not settle: these rates fit the links, but are not exactly fair",
                 {},
                 {},
                 file});
        (call.json  ? print_allocation_json
         : call.dot ? print_allocation_dot
                    : print_allocation)(report);
    });
}

} // namespace weir::cli
