// SPDX-License-Identifier: MIT
// The table of commands, with their options and help.
#include "common/options.h"
#include "weir/commands/command.h"

namespace weir::cli {
namespace {

enum Options : unsigned {
    DryRun = 1,
    Force = 2,
    Host = 4,
    Dot = 8,
    Watch = 16,
    Interval = 32,
    Count = 64,
    Metrics = 128
};

struct Command {
    std::string_view name;
    void (*run)(const Invocation&);
    unsigned options;
    const char* operands;
    const char* summary;
    const char* details;
};

constexpr Command commands[] = {
    {"apply", run_apply, DryRun | Force | Host | Watch, "FILE",
     "Make this namespace match a policy file",
     "FILE may be - for standard input. What the file does not have is removed."},
    {"check", run_check, Host, "FILE", "Validate a policy file, without privilege or modules",
     "FILE may be - for standard input. The ports and edges of every host are checked."},
    {"show", run_show, 0, "[DEV]", "Show services, tenants, ports, edges and their counters", ""},
    {"top", run_top, Interval | Count, "[DEV]", "Watch each service's and tenant's rate and share",
     "Keys: q quits, s sorts by rate, i hides what is idle, and the arrows, Page Up,\n"
     "Page Down, Home and End scroll. With no terminal it prints one table and ends."},
    {"doctor", run_doctor, Host | Interval, "[FILE]", "Find why a policy is not in effect",
     "FILE is the policy that should be in effect: " WEIR_POLICY ", if that exists.\n"
     "It changes nothing. Run it under load. The status is 1 if there is a problem."},
    {"metrics", run_metrics, Host | Metrics, "", "Print or serve the counters, for Prometheus",
     "Example: weir metrics --listen 127.0.0.1:9935 --policy " WEIR_POLICY},
    {"flows", run_flows, 0, "[DEV]", "List limiters, connections and streams",
     "It needs CAP_NET_ADMIN."},
    {"export", run_export, 0, "", "Print the policy in effect, as a file for apply", ""},
    {"reset", run_reset, DryRun, "", "Remove this namespace's weir qdiscs, edges and policy", ""},
    {"service", run_service, DryRun, "VERB ...", "Add, change, delete or show a service",
     "  weir service add|change NAME [KEY VALUE]... [match KEY VALUE...]... [match none]\n"
     "  weir service del NAME\n"
     "  weir service show [NAME]\n\n"
     "Example: weir service add search weight 4 match proto tcp dport 9200"},
    {"tenant", run_tenant, DryRun, "VERB ...", "Add, change, delete or show a tenant",
     "  weir tenant add|change NAME [KEY VALUE]... [match KEY VALUE...]... [match none]\n"
     "  weir tenant del NAME\n"
     "  weir tenant show [NAME]\n\n"
     "Example: weir tenant add acme weight 3 match src 192.0.2.0/28"},
    {"port", run_port, DryRun | Force, "VERB ...", "Add, change, delete or show a port",
     "  weir port add|change DEV [KEY VALUE]... [notify [KEY VALUE|auto]...] [nonotify]\n"
     "                           [react [KEY VALUE|auto]...] [noreact]\n"
     "  weir port add|change DEV service NAME [KEY VALUE]...\n"
     "  weir port del DEV [service NAME]\n"
     "  weir port show [DEV]\n\n"
     "Example: weir port add eth0 bandwidth 1gbit notify alpha 0.25 react"},
    {"edge", run_edge, DryRun, "VERB ...", "Add, change, delete or show an edge",
     "  weir edge add|change DEV [KEY VALUE]... [throttle [KEY VALUE|auto]...] [nothrottle]\n"
     "  weir edge del DEV\n"
     "  weir edge show [DEV]\n\n"
     "DEV may be a pattern, which also covers devices that appear later.\n"
     "\"auto\" gives a number its default.\n"
     "Example: weir edge add 'vnet*' wvcc tenant throttle"},
    {"allocate", run_allocate, Dot, "FILE", "Work out each flow's fair rate in a described fabric",
     "FILE is a policy file with [[link]] and [[flow]], or - for standard input.\n"
     "It needs no privilege and no modules."},
    {"bpf", run_bpf, 0, "sync", "Give the tenants' weights to the congestion control bpf_wvcc",
     "Run it after wvcc.bpf.o is registered, and after each change of tenants.\n"
     "Only matches on src alone are copied."},
};

void print_help() {
    fmt::print("weir divides a network's bandwidth among services by their weights.\n\n"
               "Usage: weir [COMMAND] [--json] [--help]\n\nCommands (show, if none is given):\n");
    for (const Command& command : commands)
        fmt::print("  {:<18}{}\n", fmt::format("{} {}", command.name, command.operands),
                   command.summary);
}

void refuse_missing_command(const std::string& name) {
    auto refuse = [&](const std::string& fix) {
        throw BadInput(fmt::format("unknown command {}", quote(name)), fix);
    };
    if (name.ends_with(".toml"))
        refuse("`weir apply FILE` applies a policy");
    if (name == "add" || name == "change" || name == "del")
        refuse(fmt::format("the kind comes first, as in `weir service {}`", name));
}

void run(const std::string& name, Arguments arguments) {
    refuse_missing_command(name);
    const Command& command = find_command(commands, name);
    Invocation call{.words = {}, .host = host_name()};
    CLI::App app(command.summary, fmt::format("weir {}", command.name));
    app.footer([&] { return command.details + keys_help(command.name); });
    app.add_flag("--json", call.json, "Print JSON, errors too")->disable_flag_override();
    if (command.options & DryRun)
        app.add_flag("-n,--dry-run", call.dry_run, "Show the changes as a diff, and make none");
    if (command.options & Force)
        app.add_flag("--force", call.force, "Remove others' root qdiscs and filters in the way");
    if (command.options & Dot)
        app.add_flag("--dot", call.dot, "Draw the fabric, for Graphviz");
    if (command.options & Watch)
        app.add_flag("--watch", call.watch, "Stay, and give devices that appear their ports");
    auto option = [&](Options taken, const char* flag, auto& value, const char* operand,
                      const char* summary) {
        if (command.options & taken)
            app.add_option_function<std::string>(
                   flag, [&value](const std::string& text) { value = text; }, summary)
                ->type_name(operand);
    };
    option(Host, "--host", call.host, "NAME", "The name that `hosts` is matched against");
    option(Interval, "--interval", call.interval, "TIME", "How long to measure for (1s)");
    option(Count, "--count", call.count, "N", "Print so many tables, and end");
    option(Metrics, "--listen", call.listen, "HOST:PORT", "Serve /metrics over HTTP");
    option(Metrics, "--output", call.output_file, "FILE", "Replace this file, in one step");
    option(Metrics, "--policy", call.policy, "FILE", "Also say whether this policy is in effect");
    app.add_option("WORDS", call.words);
    if (!parse_options(app, command.operands, std::move(arguments)))
        return;
    const auto output = call.json ? json_output() : text_output();
    call.output = output.get();
    try {
        command.run(call);
    } catch (BadInput& error) {
        if (error.fix.empty())
            error.fix = fmt::format("see `weir {} --help`", command.name);
        throw;
    }
}

} // namespace
} // namespace weir::cli

int main(int argc, char** argv) {
    return weir::run_main({"show", weir::cli::print_help, weir::cli::run}, argc, argv);
}
