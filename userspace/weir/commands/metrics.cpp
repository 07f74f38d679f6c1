// SPDX-License-Identifier: MIT
// `weir metrics` writes to standard output, to a file, or over HTTP.
#include "weir/monitor/metrics.h"
#include "command.h"
#include "common/endpoint.h"
#include "weir/doctor/checks.h"

#include <prometheus/collectable.h>
#include <prometheus/exposer.h>
#include <prometheus/text_serializer.h>
#include <sys/stat.h>
#include <unistd.h>

#include <csignal>
#include <cstring>

namespace weir::cli {
namespace {

bool is_in_effect(const Invocation& call, const State& state) {
    bool same = false;
    try {
        with_policy_file(*call.policy, [&](const Policy& policy, const auto&) {
            same = state.loaded && differences(policy, state, call.host).empty();
        });
    } catch (const Error& error) {
        print_warnings({error});
    }
    return same;
}

MetricFamilies collect(const Invocation& call) {
    const State state = Snapshot::take().state;
    return metric_families(state,
                           call.policy ? std::optional(is_in_effect(call, state)) : std::nullopt);
}

// Replaces the file atomically, so that a reader never sees a partial file.
void replace_file(const std::string& path, const std::string& text) {
    struct stat old {};
    if (lstat(path.c_str(), &old) == 0 && !S_ISREG(old.st_mode))
        throw BadInput(fmt::format("{} is not a regular file", quote(path)),
                       "name a file, or leave --output out for standard output");
    std::string draft = path + ".XXXXXX";
    const int descriptor = mkstemp(draft.data());
    FILE* file = descriptor < 0 ? nullptr : fdopen(descriptor, "w");
    const mode_t mask = umask(0);
    umask(mask);
    bool done = file && fchmod(descriptor, 0666 & ~mask) == 0 &&
                std::fwrite(text.data(), 1, text.size(), file) == text.size();
    done = file && std::fclose(file) == 0 && done && std::rename(draft.c_str(), path.c_str()) == 0;
    if (done)
        return;
    const Error error(fmt::format("cannot write {}: {}", quote(path), std::strerror(errno)),
                      "its folder must exist, be writable and have room");
    if (descriptor >= 0)
        unlink(draft.c_str());
    throw error;
}

class Source : public prometheus::Collectable {
public:
    explicit Source(const Invocation& call) : call_(call) {}

    // The HTTP server has no way to fail a scrape. After an error, the scrape has none of weir's
    // metrics.
    MetricFamilies Collect() const override {
        try {
            return collect(call_);
        } catch (const std::exception& error) {
            print_warnings({{error.what()}});
            return {};
        }
    }

private:
    const Invocation& call_;
};

[[noreturn]] void serve(const Invocation& call) {
    Endpoint endpoint =
        naming_key("--listen", [&] { return parse_endpoint(*call.listen, Side::Server); });
    std::signal(SIGPIPE, SIG_IGN);
    std::optional<prometheus::Exposer> server;
    try {
        server.emplace(std::vector<std::string>{"listening_ports", endpoint.text(), "num_threads",
                                                "2", "request_timeout_ms", "2000"});
    } catch (const std::exception&) {
        throw Error(fmt::format("cannot serve HTTP on {}", endpoint.text()),
                    "see that the address is this machine's, and the port free");
    }
    const auto source = std::make_shared<Source>(call);
    server->RegisterCollectable(source);
    endpoint.port = static_cast<std::uint16_t>(server->GetListeningPorts().at(0));
    fmt::print("serving http://{}/metrics\n", endpoint.text());
    flush_output();
    for (;;)
        pause();
}

} // namespace

void run_metrics(const Invocation& call) {
    refuse_extra_words(call.words, 0);
    if (call.json + call.listen.has_value() + call.output_file.has_value() > 1)
        throw BadInput("--json, --listen and --output exclude each other", "give one of them");
    if (call.listen && call.policy == "-")
        throw BadInput("standard input cannot be read for each scrape", "give --policy a file");
    if (call.listen)
        serve(call);
    if (call.json)
        return print_metrics_json(collect(call));
    const std::string text = prometheus::TextSerializer().Serialize(collect(call));
    if (call.output_file)
        replace_file(*call.output_file, text);
    else
        fmt::print("{}", text);
}

} // namespace weir::cli
