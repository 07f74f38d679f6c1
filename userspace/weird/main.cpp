// SPDX-License-Identifier: MIT
// The table of commands, with their options and help.
#include "common/options.h"
#include "weird/commands/commands.h"
#include "weird/rpc/messages.h"

#include <weir/units.h>

#include <google/protobuf/stubs/logging.h>
#include <linux/weir_stream.h>

namespace weir::weird {
namespace {

enum Options : unsigned { File = 1, Agent = 2, Allocator = 4, Daemon = Agent | Allocator };

struct Command {
    std::string_view name;
    void (*run)(const Settings&);
    unsigned options;
    const char* summary;
};

constexpr Command commands[] = {
    {"agent", run_agent, Agent, "Report this host's demands and links, and install its rates"},
    {"allocator", run_allocator, Allocator | File, "Work out the rates of all hosts' streams"},
    {"publish", run_publish, File, "Validate a policy file, and put it in etcd for the fleet"},
    {"published", run_published, 0, "Print the policy that is in etcd"},
    {"status", run_status, 0, "Show the leader, and each host's revision or why it refused"},
};

// The options that need parsing, as they were typed.
struct RawOptions {
    using Text = std::optional<std::string>;
    Text file, host, etcd, authority, certificate, key, http, advertised, headroom;
    std::string prefix = "/weir/", address = "127.0.0.1:7447";
    std::string period = "50ms", lifetime = "500ms", lease = "3s";
};

void declare(CLI::App& app, unsigned options, RawOptions& raw, Settings& settings) {
    auto option = [&](const char* name, const char* type, auto& text, const char* help) {
        return app.add_option(name, text, help)->type_name(type)->capture_default_str();
    };
    if (options & File)
        option("FILE", "", raw.file, "The policy");
    auto* etcd = option("--etcd", "HOST:PORT,...", raw.etcd, "etcd's members, or their URLs");
    option("--prefix", "KEY", raw.prefix, "What the keys in etcd start with")->needs(etcd);
    if (options & Agent) {
        option("--allocator", "HOST:PORT", raw.address, "The one allocator")->excludes(etcd);
        option("--host", "NAME", raw.host, "This host in the policy, if not the machine's name");
        option("--headroom", "FRACTION", raw.headroom,
               "Add this to every rate, as NetShare adds 0.1");
        app.add_flag("--force", settings.force, "Apply policies as `weir apply --force`")
            ->needs(etcd);
    }
    if (options & Allocator) {
        option("--listen", "HOST:PORT", raw.address, "Where it takes agents' calls");
        option("--advertise", "HOST:PORT", raw.advertised, "What etcd tells them to call")
            ->needs(etcd);
        option("--period", "TIME", raw.period, "Between answers: 10ms to 100ms");
        option("--lifetime", "TIME", raw.lifetime, "After which a rate lapses: 3 periods to 60s");
        option("--lease", "TIME", raw.lease, "After which another may lead: 2s to 60s")
            ->needs(etcd);
    }
    if (options & Daemon)
        option("--http", "HOST:PORT", raw.http, "Serve /metrics, /healthz and /readyz");
    else
        app.add_flag("--json", settings.json, "Print JSON, errors too")->disable_flag_override();
    if (!(options & Daemon))
        etcd->required();
    auto* authority = option("--ca", "FILE", raw.authority, "The authority of all certificates");
    auto* certificate = option("--cert", "FILE", raw.certificate, "This one's certificate");
    auto* key = option("--key", "FILE", raw.key, "Its private key");
    authority->needs(certificate, key);
    certificate->needs(authority);
    key->needs(authority);
    app.add_flag("--insecure", settings.security.insecure, "Allow plain text off loopback");
}

Duration time_of(const char* name, const std::string& text, Duration least, Duration most) {
    return Duration(naming_key(
        name, [&] { return parse_quantity(Unit::Time, text, least.count(), most.count()); }));
}

Endpoint endpoint_of(const char* name, const std::string& text, Side side) {
    return naming_key(name, [&] { return parse_endpoint(text, side); });
}

std::string host_of(const RawOptions& raw) {
    std::string host = raw.host.value_or(host_name());
    if (host.empty() || host.size() > 255 || (raw.etcd && host.find('/') != std::string::npos))
        throw BadInput(fmt::format("{} is not a valid name for a host", quote(host)),
                       "give --host a name of 1 to 255 bytes, with no slash");
    return host;
}

void read_allocator(const RawOptions& raw, Settings& settings) {
    if (raw.file.has_value() == raw.etcd.has_value())
        throw BadInput("an allocator needs one source for its policy", "give a FILE or --etcd");
    settings.address = endpoint_of("--listen", raw.address, Side::Server);
    settings.security.at(settings.address);
    if (raw.advertised)
        settings.advertised = endpoint_of("--advertise", *raw.advertised, Side::Client);
    settings.period = time_of("--period", raw.period, shortest_period, longest_period);
    settings.lifetime =
        time_of("--lifetime", raw.lifetime, 3 * settings.period, Duration(WEIR_LIFETIME_MAX));
    settings.lease =
        std::chrono::ceil<std::chrono::seconds>(time_of("--lease", raw.lease, 2s, 60s));
}

void read_agent(const RawOptions& raw, Settings& settings) {
    constexpr std::uint64_t whole = 1'000'000;
    settings.address = endpoint_of("--allocator", raw.address, Side::Client);
    settings.security.at(settings.address);
    if (raw.headroom)
        settings.headroom = naming_key(
            "--headroom", [&] { return double(parse_fraction(*raw.headroom, 0, whole)) / whole; });
}

void read_options(const RawOptions& raw, unsigned options, Settings& settings) {
    settings.file = raw.file.value_or("");
    if (raw.authority)
        settings.security.tls =
            std::make_shared<Tls>(load_tls(*raw.authority, *raw.certificate, *raw.key));
    if (raw.etcd)
        settings.etcd = naming_key(
            "--etcd", [&] { return parse_etcd(*raw.etcd, raw.prefix, settings.security); });
    if (raw.http)
        settings.http = endpoint_of("--http", *raw.http, Side::Server);
    if (options & Daemon)
        settings.host = host_of(raw);
    if (options & Agent)
        read_agent(raw, settings);
    else if (options & Allocator)
        read_allocator(raw, settings);
    else if ((options & File) && !raw.file)
        throw BadInput("no policy file is named", "give its path, or - for standard input");
}

const char* operands_of(const Command& command) {
    return !(command.options & File) ? "" : command.options & Daemon ? "[FILE]" : "FILE";
}

void run(const std::string& name, Arguments arguments) {
    const Command& command = find_command(commands, name);
    RawOptions raw;
    Settings settings;
    CLI::App app(command.summary, fmt::format("weird {}", command.name));
    declare(app, command.options, raw, settings);
    if (!parse_options(app, operands_of(command), std::move(arguments)))
        return;
    google::protobuf::SetLogHandler(nullptr); // protobuf would log every malformed message
    rpc::route_library_log(command.options & Daemon);
    read_options(raw, command.options, settings);
    command.run(settings);
}

void print_help() {
    fmt::print(
        "weird allocates a fabric's bandwidth centrally, and keeps a fleet on one policy.\n\n"
        "Usage: weird COMMAND [--help]\n\nCommands:\n");
    for (const Command& command : commands)
        fmt::print("  {:<18}{}\n", fmt::format("{} {}", command.name, operands_of(command)),
                   command.summary);
}

} // namespace
} // namespace weir::weird

int main(int argc, char** argv) {
    return weir::run_main({"", weir::weird::print_help, weir::weird::run}, argc, argv);
}
