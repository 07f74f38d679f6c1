// SPDX-License-Identifier: MIT
// `weir apply` killed before each of its requests, and two at once, under traffic.
//
//   a ─┬─ b
//      └─ c
#include "common.h"

#include <csignal>
#include <fcntl.h>
#include <sys/ptrace.h>
#include <sys/reg.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

using namespace lab;

namespace {

constexpr auto topology = "host a b c\nlink a -- b c";

// With ids, so that each policy has one outcome whatever came before.
const std::array<std::string, 2> policies{R"(
    service.web = { id = 1, weight = 3, match = [{ dport = 5001 }] }
    service.old = { id = 2, dscp = 8 }
    edge.to-b = { faces = "network", wvcc = "flow" }
    [port.to-b]
    bandwidth = "1mbit"
    notify = true
    service.web = { weight = 5 }
    service.local = { id = 9, dscp = 20 }
    service.other = { id = 10, dscp = 21 }
)",
                                          R"(
    service.web = { id = 1, weight = 2, match = [{ dport = 5002 }] }
    service.local = { id = 3, dscp = 8 }
    edge.to-c = { faces = "network", throttle = true }
    port.to-c = { bandwidth = "1mbit", react = true, service.local = { ceil = "100kbit" } }
    [port.to-b]
    bandwidth = "2mbit"
    service.other = { id = 10, dscp = 20 }
    service.new = { id = 11, dscp = 21 }
)"};

// Kills `weir apply` before its nth netlink request. Returns false if it exited before that.
bool kill_at_request(const Node& node, const char* path, int nth) {
    const Inside inside{node};
    const pid_t child = must(fork(), "fork");
    if (child == 0) {
        dup2(open("/dev/null", O_WRONLY), STDOUT_FILENO);
        ptrace(PTRACE_TRACEME, 0, 0, 0);
        execlp("weir", "weir", "apply", path, nullptr);
        _exit(127);
    }
    int status = 0;
    must(waitpid(child, &status, 0), "waitpid");
    must(ptrace(PTRACE_SETOPTIONS, child, 0, PTRACE_O_TRACESYSGOOD | PTRACE_O_EXITKILL), "ptrace");
    // The child stops on entry to and exit from each system call. User-mode Linux has no
    // PTRACE_GET_SYSCALL_INFO to tell them apart.
    for (int stops = 2 * nth - 1; stops > 0;) {
        must(ptrace(PTRACE_SYSCALL, child, 0, 0), "ptrace");
        must(waitpid(child, &status, 0), "waitpid");
        if (!WIFSTOPPED(status))
            return false;
        stops -= ptrace(PTRACE_PEEKUSER, child, 8 * ORIG_RAX, 0) == SYS_sendmsg ? 1 : 0;
    }
    kill(child, SIGKILL);
    must(waitpid(child, &status, 0), "waitpid");
    return true;
}

struct Fixture {
    Fixture() {
        for (const size_t i : {0U, 1U}) {
            install(a, policies.at(i));
            outcomes.at(i) = snapshot(a);
        }
    }

    Network net{topology};
    const Node& a = net["a"];
    const Udp traffic{a, net["b"], {.rate = 3 * mbit}};
    std::array<std::string, 2> outcomes;
};

void killed(Report& report) {
    const Fixture test;
    constexpr auto path = "/tmp/killed.toml";
    for (const size_t to : {0U, 1U}) {
        write_file(path, policies.at(to));
        int halfway = 0, diverged = 0;
        for (int nth = 1;; ++nth) {
            install(test.a, policies.at(1 - to));
            if (!kill_at_request(test.a, path, nth))
                break;
            halfway += std::ranges::count(test.outcomes, snapshot(test.a)) == 0 ? 1 : 0;
            install(test.a, policies.at(to));
            diverged += snapshot(test.a) != test.outcomes.at(to) ? 1 : 0;
        }
        report.expect(fmt::format("to policy {}: kills that leave neither policy", to), diverged,
                      exactly(0), {"with no second apply", halfway});
    }
}

void concurrent(Report& report) {
    const Fixture test;
    std::string faults;
    for (int round = 0; round < (report.full() ? 30 : 4); ++round) {
        install(test.a, "");
        std::list<Process> both;
        for (const auto& policy : policies) {
            const Inside inside{test.a};
            both.emplace_back(std::vector<std::string>{"weir", "apply", "-"}, policy);
        }
        for (auto& process : both)
            if (const auto output = process.wait(); output.status != 0)
                faults += output.text;
        if (const auto state = snapshot(test.a); std::ranges::count(test.outcomes, state) == 0)
            faults += state;
    }
    report.check("both succeed, and one's policy holds whole", faults.empty(), faults);
}

const Scenario cut_short{"killed", Group::functional, "a second apply converges", killed};
const Scenario racing{"rivals", Group::functional, "two applies at once", concurrent};

} // namespace
