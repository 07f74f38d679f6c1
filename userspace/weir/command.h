// SPDX-License-Identifier: MIT
// What the commands share. Each throws Error or BadInput, or else has succeeded.
#pragma once

#include "output.h"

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

// Ends the command with status 1, when its output has already said why.
struct Failed {};
// Throws Error if the output cannot be written.
void flush_output();

void refuse_extra_words(Words words, std::size_t most);

// Reads a policy file and hands it to use(). Errors that have a line get the file's name.
using PolicyUser = std::function<void(Policy, std::vector<Diagnostic> warnings)>;
void with_policy_file(const std::string& path, const PolicyUser& use);
// The file is the call's one word.
void with_policy_file(const Invocation& call, const PolicyUser& use);
// That file, as messages name it.
std::string policy_file_name(const Invocation& call);

// What an apply would change, as far as the caller may read the key. Throws Error.
std::vector<Change> differences(Policy policy, const State& state, const std::string& host);

// --interval, or a second.
std::chrono::nanoseconds interval_of(const Invocation& call);

// Makes the change, or with --dry-run only plans it.
Plan change(const Invocation& call, const std::function<Plan(const State&)>& planner);

// The words of `service`, `tenant`, `port` and `edge`: VERB [NAME [WORD...]].
struct Request {
    std::optional<Verb> verb; // none: show
    std::optional<std::string> name;
    Words words;
};
Request parse_request(Words words);

// Edits the policy that is in effect.
void edit(const Invocation& call, const std::function<void(Policy&, const State&)>& editor);

// The state with all devices, or only with the named one, which must have a weir qdisc.
State read_ports(const std::optional<std::string>& device);
// The same, but an edge will do too.
State read_devices(const std::optional<std::string>& device);
// Keeps only this device, and the edge that covers it.
void narrow_to(State& state, Device device);

} // namespace weir::cli
