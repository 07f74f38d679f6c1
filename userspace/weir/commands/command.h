// SPDX-License-Identifier: MIT
// What the commands share. Each throws Error or BadInput, or else has succeeded.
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
    // Options' values, as they were typed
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

// BadInput with no fix gets one that points to the command's help.
void refuse_extra_words(Words words, std::size_t most, const char* fix = "");

// --interval, or a second.
std::chrono::nanoseconds interval_of(const Invocation& call);

// Reads the policy file that is the command's only argument, as with_policy_file() does.
void with_policy_argument(const Invocation& call, const PolicyUser& use);
// Returns that file's name, for messages.
std::string policy_file_name(const Invocation& call);

} // namespace weir::cli
