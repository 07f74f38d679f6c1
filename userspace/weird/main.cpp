// SPDX-License-Identifier: MIT
// The commands, with their options and help.
#include "common/options.h"
#include "weird/commands/commands.h"
#include "weird/rpc/messages.h"

#include <weir/units.h>

#include <fmt/core.h>
#include <google/protobuf/stubs/logging.h>
#include <linux/weir_stream.h>

namespace weir::weird {
namespace {

enum Takes : unsigned { File = 1, Agent = 2, Allocator = 4, Daemon = Agent | Allocator };

struct Command {
    std::string_view name;
    void (*run)(const Settings&);
    unsigned takes;
    const char* summary;
};

constexpr Command commands[] = {
    {"agent", run_agent, Agent, "Report this host's demands and links, and install its rates"},
    {"allocator", run_allocator, Allocator | File, "Work out the rates of all hosts' streams"},
    {"publish", run_publish, File, "Validate a policy file, and put it in etcd for the fleet"},
    {"published", run_published, 0, "Print the policy that is in etcd"},
    {"status", run_status, 0, "Show the leader, and each host's revision or why it refused"},
};

// The options as they were typed.
struct Words {
    using Text = std::optional<std::string>;
    Text file, host, etcd, authority, certificate, key, http, advertised, headroom;
    std::string prefix = "/weir/", address = "127.0.0.1:7447";
    std::string period = "50ms", lifetime = "500ms", lease = "3s";
    bool insecure = false, json = false, force = false;
};

void declare(CLI::App& app, unsigned takes, Words& words) {
    auto option = [&](const char* name, const char* type, auto& text, const char* help) {
        return app.add_option(name, text, help)->type_name(type)->capture_default_str();
    };
    if (takes & File)
        option("FILE", "", words.file, "The policy");
    auto* etcd = option("--etcd", "HOST:PORT,...", words.etcd, "etcd's members, or their URLs");
    option("--prefix", "KEY", words.prefix, "What the keys in etcd start with")->needs(etcd);
    if (takes & Agent) {
        option("--allocator", "HOST:PORT", words.address, "The one allocator")->excludes(etcd);
        option("--host", "NAME", words.host, "This host in the policy, if not the machine's name");
        option("--headroom", "FRACTION", words.headroom,
               "Add this to every rate, as NetShare adds 0.1");
        app.add_flag("--force", words.force, "Apply policies as `weir apply --force`")->needs(etcd);
    }
    if (takes & Allocator) {
        option("--listen", "HOST:PORT", words.address, "Where it takes agents' calls");
        option("--advertise", "HOST:PORT", words.advertised, "What etcd tells them to call")
            ->needs(etcd);
        option("--period", "TIME", words.period, "Between answers: 10ms to 100ms");
        option("--lifetime", "TIME", words.lifetime, "After which a rate lapses: 3 periods to 60s");
        option("--lease", "TIME", words.lease, "After which another may lead: 2s to 60s")
            ->needs(etcd);
    }
    if (takes & Daemon)
        option("--http", "HOST:PORT", words.http, "Serve /metrics, /healthz and /readyz");
    else
        app.add_flag("--json", words.json, "Print JSON, errors too")->disable_flag_override();
    if (!(takes & Daemon))
        etcd->required();
    auto* authority = option("--ca", "FILE", words.authority, "The authority of all certificates");
    auto* certificate = option("--cert", "FILE", words.certificate, "This one's certificate");
    auto* key = option("--key", "FILE", words.key, "Its private key");
    authority->needs(certificate, key);
    certificate->needs(authority);
    key->needs(authority);
    app.add_flag("--insecure", words.insecure, "Allow plain text off loopback");
}

Duration time_of(const char* name, const std::string& text, Duration least, Duration most) {
    return Duration(for_option(
        name, [&] { return parse_quantity(Unit::Time, text, least.count(), most.count()); }));
}

Endpoint endpoint_of(const char* name, const std::string& text, Side side) {
    return for_option(name, [&] { return parse_endpoint(text, side); });
}

std::string host_of(const Words& words) {
    std::string host = words.host.value_or(host_name());
    if (host.empty() || host.size() > 255 || (words.etcd && host.find('/') != std::string::npos))
        throw BadInput(fmt::format("{} is not a valid name for a host", quote(host)),
                       "give --host a name of 1 to 255 bytes, with no slash");
    return host;
}

void read_allocator(const Words& words, Settings& settings) {
    if (words.file.has_value() == words.etcd.has_value())
        throw BadInput("an allocator needs one source for its policy", "give a FILE or --etcd");
    settings.address = endpoint_of("--listen", words.address, Side::Listener);
    settings.security.at(settings.address);
    if (words.advertised)
        settings.advertised = endpoint_of("--advertise", *words.advertised, Side::Caller);
    settings.period = time_of("--period", words.period, shortest_period, longest_period);
    settings.lifetime =
        time_of("--lifetime", words.lifetime, 3 * settings.period, Duration(WEIR_LIFETIME_MAX));
    settings.lease =
        std::chrono::ceil<std::chrono::seconds>(time_of("--lease", words.lease, 2s, 60s));
}

void read_agent(const Words& words, Settings& settings) {
    constexpr std::uint64_t whole = 1'000'000;
    settings.address = endpoint_of("--allocator", words.address, Side::Caller);
    settings.security.at(settings.address);
    if (words.headroom)
        settings.headroom = for_option("--headroom", [&] {
            return double(parse_fraction(*words.headroom, 0, whole)) / whole;
        });
    settings.force = words.force;
}

Settings settings_of(const Words& words, unsigned takes) {
    Settings settings;
    settings.file = words.file.value_or("");
    settings.json = words.json;
    settings.security.insecure = words.insecure;
    if (words.authority)
        settings.security.tls =
            std::make_shared<Tls>(load_tls(*words.authority, *words.certificate, *words.key));
    if (words.etcd)
        settings.etcd = for_option(
            "--etcd", [&] { return parse_etcd(*words.etcd, words.prefix, settings.security); });
    if (words.http)
        settings.http = endpoint_of("--http", *words.http, Side::Listener);
    if (takes & Daemon)
        settings.host = host_of(words);
    if (takes & Agent)
        read_agent(words, settings);
    else if (takes & Allocator)
        read_allocator(words, settings);
    else if ((takes & File) && !words.file)
        throw BadInput("no policy file is named", "give its path, or - for standard input");
    return settings;
}

const char* operands_of(const Command& command) {
    return !(command.takes & File) ? "" : command.takes & Daemon ? "[FILE]" : "FILE";
}

void run(const std::string& name, Arguments arguments) {
    const Command& command = find_command(commands, name);
    Words words;
    CLI::App app(command.summary, fmt::format("weird {}", command.name));
    declare(app, command.takes, words);
    if (!parse_options(app, operands_of(command), std::move(arguments)))
        return;
    google::protobuf::SetLogHandler(nullptr); // it would complain of each bad message
    rpc::route_library_log(command.takes & Daemon);
    command.run(settings_of(words, command.takes));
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
    return weir::run_front({"", weir::weird::print_help, weir::weird::run}, argc, argv);
}
