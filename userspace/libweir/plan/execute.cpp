// SPDX-License-Identifier: MIT
#include <weir/plan.h>

#include <fmt/format.h>

namespace weir {

void execute(const Plan& plan, const std::function<void(const Operation&)>& run) {
    std::size_t done = 0;
    try {
        for (; done < plan.steps.size(); done++)
            run(plan.steps[done].action);
    } catch (Error& error) {
        std::vector<std::string> left;
        while (done--) {
            const Step& step = plan.steps[done];
            if (!step.loses.empty())
                left.push_back("lost " + step.loses);
            try {
                for (const Operation& operation : step.undo)
                    run(operation);
            } catch (const Error& second) {
                left.push_back(second.cause);
            }
        }
        error.fix += error.fix.empty() ? "" : "; ";
        error.fix += left.empty() ? "nothing was changed"
                                  : fmt::format("not all could be undone ({}), so see `weir show`",
                                                fmt::join(left, "; "));
        throw;
    }
}

} // namespace weir
