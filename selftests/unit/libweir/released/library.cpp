// SPDX-License-Identifier: MIT
// Lists the services of a policy on standard input. Given a host's name, it also plans an apply.
//
//   g++ -std=c++20 library.cpp $(pkg-config --cflags --libs weir)
#include <weir/kernel.h>
#include <weir/text.h>

#include <iostream>

int main(int argc, char** argv) {
    try {
        const weir::Policy policy = weir::parse_policy(weir::read_file("-"));
        for (const weir::Owner& service : policy.owners.services)
            std::cout << service.name << " has weight " << service.weight << "\n";
        if (argc < 2)
            return 0;
        const weir::State state = weir::read_state();
        const weir::Plan plan = plan_apply(resolve(policy, state, argv[1]), state, false);
        std::cout << "an apply would make " << plan.changes.size() << " changes\n";
    } catch (const weir::Error& error) {
        std::cerr << error.text() << "\n";
        return 1;
    }
}
