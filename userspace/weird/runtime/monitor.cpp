// SPDX-License-Identifier: MIT
// prometheus-cpp's Exposer can serve only metrics, so this uses the server beneath it.
#include "monitor.h"

#include "log.h"
#include "synchronized.h"

#include <weir/error.h>

#include <civetweb.h>
#include <prometheus/registry.h>
#include <prometheus/text_serializer.h>

namespace weir::weird {
namespace {

constexpr auto max_heartbeat_age = 5s;

int reply(mg_connection* connection, int status, const std::string& body) {
    const bool head = std::string_view(mg_get_request_info(connection)->request_method) == "HEAD";
    const std::string text = fmt::format(
        "HTTP/1.1 {} {}\r\nContent-Type: text/plain; version=0.0.4; charset=utf-8\r\n"
        "Content-Length: {}\r\nConnection: close\r\n\r\n{}",
        status, mg_get_response_code_text(connection, status), body.size(), head ? "" : body);
    mg_write(connection, text.data(), text.size());
    return status;
}

} // namespace

struct Monitor::Pages {
    struct Heartbeat {
        Time time;
        std::string problem;
    };
    prometheus::Registry registry;
    Synchronized<Heartbeat> last_heartbeat;

    int serve(mg_connection* connection) const;
};

int Monitor::Pages::serve(mg_connection* connection) const {
    const char* uri = mg_get_request_info(connection)->local_uri;
    const std::string_view path = uri ? uri : "";
    if (path == "/metrics")
        return reply(connection, 200, prometheus::TextSerializer().Serialize(registry.Collect()));
    if (path != "/healthz" && path != "/readyz")
        return reply(connection, 404, "there are /metrics, /healthz and /readyz\n");
    const Heartbeat last = last_heartbeat.get();
    if (Clock::now() - last.time > max_heartbeat_age)
        return reply(connection, 503, "the main loop is stuck\n");
    if (path == "/readyz" && !last.problem.empty())
        return reply(connection, 503, last.problem + "\n");
    return reply(connection, 200, "ok\n");
}

Monitor::Monitor(const std::optional<Endpoint>& endpoint) : pages_(std::make_shared<Pages>()) {
    heartbeat("starting");
    if (!endpoint)
        return;
    const std::string address = endpoint->text();
    const char* options[] = {"listening_ports",    address.c_str(), "num_threads", "2",
                             "request_timeout_ms", "2000",          nullptr};
    mg_callbacks callbacks{};
    callbacks.begin_request = [](mg_connection* connection) {
        return static_cast<Pages*>(mg_get_request_info(connection)->user_data)->serve(connection);
    };
    mg_init_library(0);
    // Stopping the server takes two seconds, so it is left running until the process exits. This
    // reference is leaked to keep its pages alive.
    const auto* kept = new std::shared_ptr(pages_);
    mg_context* server = mg_start(&callbacks, kept->get(), options);
    if (!server)
        throw Error(fmt::format("cannot serve HTTP on {}", address),
                    "see that the address is this machine's, and the port free");
    mg_server_port bound{};
    mg_get_server_ports(server, 1, &bound);
    log("health and metrics are on {}", Endpoint{endpoint->host, std::uint16_t(bound.port)}.text());
}

Counter& Monitor::counter(const std::string& name, const std::string& help, const Labels& labels) {
    return prometheus::BuildCounter().Name(name).Help(help).Register(pages_->registry).Add(labels);
}

Gauge& Monitor::gauge(const std::string& name, const std::string& help, const Labels& labels) {
    return prometheus::BuildGauge().Name(name).Help(help).Register(pages_->registry).Add(labels);
}

void Monitor::heartbeat(std::string problem) {
    pages_->last_heartbeat.set({Clock::now(), std::move(problem)});
}

} // namespace weir::weird
