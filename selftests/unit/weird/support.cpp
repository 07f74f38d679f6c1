// SPDX-License-Identifier: MIT
#include "support.h"

#include <weir/text.h>

#include <netinet/in.h>

#include <cmath>

namespace support {
namespace {

constexpr auto timeout = 20s;

// Wraps a command so that it is killed with its parent, and a test that crashes leaves nothing
// running.
Words dying_with_parent(const Words& words) {
    return Words{"setpriv", "--pdeathsig", "KILL"} + words;
}

std::string etcd_programs() {
    static const std::string folder = [] {
        const Output output = lab::Process({"sh", "-c", R"("$0" etcd 2>/dev/null)",
                                            WEIR_TOP "/selftests/guest/kernel.sh"})
                                  .wait();
        if (output.status)
            throw std::runtime_error("`selftests/guest/kernel.sh etcd` fails");
        return output.text.substr(0, output.text.find('\n')) + "/usr/bin/";
    }();
    return folder;
}

Endpoint first_endpoint(const std::string& line) {
    return parse_endpoint(line.substr(0, line.find(',')), Side::Client);
}

} // namespace

Words operator+(Words first, const Words& second) {
    first.insert(first.end(), second.begin(), second.end());
    return first;
}

Output weird(const Words& words) {
    return lab::Process(dying_with_parent(Words{WEIRD} + words)).wait();
}

double process_status(const lab::Process& process, const std::string& key) {
    const std::string status = weir::read_file(fmt::format("/proc/{}/status", process.id()));
    return std::stod(status.substr(status.find(key + ':') + key.size() + 1));
}

Certificates::Certificates(const Words& clients) {
    certify({"local serverAuth,clientAuth ,IP:127.0.0.1"});
    for (const std::string& name : clients)
        certify({name + " clientAuth"});
}

Tls Certificates::tls(const std::string& name) const {
    return {weir::read_file(path("ca.crt")), weir::read_file(path(name + ".crt")),
            weir::read_file(path(name + ".key"))};
}

Allocator::Allocator(const Words& words)
    : Daemon(dying_with_parent(
          Words{WEIRD, "allocator", "--listen=127.0.0.1:0", "--http=127.0.0.1:0"} + words)),
      http_port(first_endpoint(await("metrics are on ")).port),
      address(first_endpoint(await("listening on "))) {}

double Allocator::ended(const std::string& reason) const {
    return metric(fmt::format("weird_allocator_calls_ended_total{{reason=\"{}\"}}", reason));
}

ReservedPort::ReservedPort()
    : socket_(lab::must(socket(AF_INET, SOCK_STREAM | SOCK_CLOEXEC, 0), "socket")) {
    lab::Address("127.0.0.1").bind(socket_.get(), 0);
    socket_.set(SOL_SOCKET, SO_REUSEADDR, 1);
    sockaddr_in bound{};
    socklen_t size = sizeof bound;
    lab::must(getsockname(socket_.get(), reinterpret_cast<sockaddr*>(&bound), &size),
              "getsockname");
    port_ = ntohs(bound.sin_port);
}

EtcdServer::EtcdServer(Words options, std::string scheme)
    : options_(std::move(options)), scheme_(std::move(scheme)) {
    start();
}

void EtcdServer::start() {
    Words words = lab::etcd_command(folder_, {{address(), peers_.address()}}, 0, scheme_);
    words[0] = etcd_programs() + words[0];
    daemon_.emplace(dying_with_parent(words + options_));
    daemon_->await("serving ");
}

EtcdSettings EtcdServer::settings(const Security& security) const {
    return parse_etcd(address(), "/weir/", security);
}

std::string EtcdServer::control(const std::string& script) const {
    return folder_.run(fmt::format("export PATH='{}':$PATH ETCDCTL_ENDPOINTS={}://{}\n{}",
                                   etcd_programs(), scheme_, address(), script));
}

std::string star_policy(int gold_weight) {
    std::string text = fmt::format("[service.gold]\nweight = {}\n[service.lead]\n", gold_weight);
    for (int host = 1; host <= 9; host++)
        text += fmt::format("[[link]]\nbetween = ['h{0}', 's']\ndevices = ['eth0', 'p{0}']\n"
                            "rate = '{1}'\n[host.h{0}]\naddresses = ['10.0.0.{0}']\n",
                            host, host == 9 ? "100mbit" : "1gbit");
    return text;
}

weir::Demand demand_of(int host, const std::string& service) {
    return {weir::parse_prefix(fmt::format("10.0.0.{}", host)), weir::parse_prefix("10.0.0.9"),
            service, true, weir::unlimited};
}

std::uint64_t now_ns() {
    return std::uint64_t(Duration(Clock::now().time_since_epoch()).count());
}

Agent::Agent(const Endpoint& allocator, const std::string& host, const Tls* tls,
             const std::string& method)
    : call_(loop_.call({allocator, tls, largest_message}, method, {{host_metadata, host}})) {}

void Agent::idle(Duration time) {
    if (const auto event = loop_.next(Clock::now() + time)) {
        reading_ = false;
        if (event->kind == rpc::Event::Ended)
            ending = event->status;
    }
}

std::optional<Answer> Agent::next(Duration time) {
    if (!std::exchange(reading_, true))
        loop_.read(call_);
    const auto event = loop_.next(Clock::now() + time);
    if (!event)
        return {};
    reading_ = false;
    if (event->kind == rpc::Event::Message)
        return decode_answer(event->message);
    ending = event->status;
    return {};
}

std::optional<Answer> Agent::ask() {
    const std::uint64_t first = now_ns();
    for (Time again, end = Clock::now() + timeout; !ending && Clock::now() < end;) {
        if (Clock::now() >= again) {
            report.sent_ns = now_ns();
            send(encode(report));
            again = Clock::now() + 200ms;
        }
        if (auto answer = next(200ms); answer && answer->report_sent_ns >= first)
            return answer;
    }
    return {};
}

long Agent::rate() {
    const auto answer = ask();
    if (!answer || answer->grants.empty() || !answer->grants[0])
        return -1;
    return std::lround(answer->grants[0].rate / weir::ControlSettings().fill / 1e6);
}

rpc::Code Agent::outcome() {
    for (const Time end = Clock::now() + timeout; !ending && Clock::now() < end;)
        next(200ms);
    return ending.value().code;
}

} // namespace support
