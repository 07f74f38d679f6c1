// SPDX-License-Identifier: MIT
// The entry points of the commands, and what they share. A command reports failure by throwing
// Error or BadInput. If a BadInput has no fix, main() points to the command's help.
#pragma once

#include "common/policy_text.h"
#include "common/program.h"
#include "weir/output/output.h"

#include <weir/edit.h>
#include <weir/kernel.h>

namespace weir::cli {

struct Invocation {
    std::vector<std::string> words;
    std::string host; // --host, or this machine's name
    bool dry_run = false;
    bool force = false;
    bool json = false;
    bool dot = false;
    bool watch = false;
    // These are the options' values as the user typed them.
    std::optional<std::string> count = {}, interval = {}, listen = {}, output_file = {},
                               policy = {};
    Output* output = nullptr;
};

void run_allocate(const Invocation& call);
void run_apply(const Invocation& call);
void run_bpf(const Invocation& call);
void run_check(const Invocation& call);
void run_doctor(const Invocation& call);
void run_edge(const Invocation& call);
void run_export(const Invocation& call);
void run_flows(const Invocation& call);
void run_metrics(const Invocation& call);
void run_port(const Invocation& call);
void run_reset(const Invocation& call);
void run_service(const Invocation& call);
void run_show(const Invocation& call);
void run_tenant(const Invocation& call);
void run_top(const Invocation& call);

// Returns the lists of keys that end this command's help, if it has any.
std::string keys_help(std::string_view command);

// Returns --interval, which defaults to one second.
std::chrono::nanoseconds interval_of(const Invocation& call);

// Reads the policy file that is the command's only argument, as with_policy_file() does.
void with_policy_argument(const Invocation& call, const PolicyUser& use);
// Returns that file's name, for messages.
std::string policy_file_name(const Invocation& call);

// Reads the state for a command whose only argument is an optional DEV. If a device is named, it
// must have a weir qdisc or an edge, and the state has no other.
State read_devices(Words words);
// Keeps only this device, and the edge that covers it.
void narrow_to(State& state, Device device);

} // namespace weir::cli
