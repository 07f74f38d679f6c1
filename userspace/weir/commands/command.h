// SPDX-License-Identifier: MIT
// The entry points of the commands, and what they share. A command reports failure by throwing
// Error or BadInput.
#pragma once

#include "common/policy_text.h"
#include "common/program.h"
#include "weir/output/output.h"

#include <weir/edit.h>

#include <chrono>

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

// These return the lists of keys that end a command's help.
std::string service_help();
std::string tenant_help();
std::string port_help();
std::string edge_help();

// Throws BadInput if there are more than `most` words. If the fix is empty, main() points to the
// command's help.
void refuse_extra_words(Words words, std::size_t most, const char* fix = "");

// Returns --interval, which defaults to one second.
std::chrono::nanoseconds interval_of(const Invocation& call);

// Reads the policy file that is the command's only argument, as with_policy_file() does.
void with_policy_argument(const Invocation& call, const PolicyUser& use);
// Returns that file's name, for messages.
std::string policy_file_name(const Invocation& call);

} // namespace weir::cli
