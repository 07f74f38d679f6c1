// SPDX-License-Identifier: MIT
// `weir apply --watch` adds a port to each device that the file covers and that has none. It
// changes nothing else, so that manual changes last until the file is read again.
#include "change.h"
#include "libweir/internal/system.h"

#include <linux/rtnetlink.h>
#include <poll.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/un.h>

#include <cstring>
#include <thread>

namespace weir::cli {
namespace {

using namespace std::chrono_literals;
using Clock = std::chrono::steady_clock;

// A new device is usually renamed, enslaved and brought up in one burst of events.
constexpr auto settle_time = 100ms;
constexpr auto retry_time = 5s;

int checked(int result) {
    if (result < 0)
        throw Error(fmt::format("cannot watch the devices: {}", std::strerror(errno)));
    return result;
}

// Waits for netlink events and SIGHUP. Its descriptors stay open until the process exits.
class Events {
public:
    Events() {
        const sigset_t hangup = signal_set({SIGHUP});
        block_signals({SIGHUP});
        signals_ = checked(signalfd(-1, &hangup, SFD_CLOEXEC | SFD_NONBLOCK));
        kernel_ = checked(subscribe_rtnetlink(RTMGRP_LINK | RTMGRP_TC));
    }

    // Waits for a change to a device or a qdisc, or for SIGHUP. Returns whether SIGHUP arrived.
    bool wait(std::chrono::milliseconds max_wait) const {
        pollfd sources[] = {{signals_, POLLIN, 0}, {kernel_, POLLIN, 0}};
        poll(sources, std::size(sources), static_cast<int>(max_wait.count()));
        std::this_thread::sleep_for(settle_time);
        // The caller reads the whole state again, so the events are discarded and losing some is
        // harmless.
        drain_events(kernel_);
        signalfd_siginfo signal{};
        return read(signals_, &signal, sizeof signal) > 0;
    }

private:
    int signals_, kernel_;
};

// Tells systemd that the service is ready, for Type=notify.
void announce_ready() {
    const char* path = std::getenv("NOTIFY_SOCKET");
    sockaddr_un address{AF_UNIX, {}};
    if (!path || std::strlen(path) >= sizeof address.sun_path)
        return;
    std::strcpy(address.sun_path, path);
    if (*path == '@')
        address.sun_path[0] = '\0';
    constexpr std::string_view message = "READY=1";
    const int sender = checked(socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    sendto(sender, message.data(), message.size(), 0, reinterpret_cast<const sockaddr*>(&address),
           static_cast<socklen_t>(offsetof(sockaddr_un, sun_path) + std::strlen(path)));
    close(sender);
}

class PortWatcher {
public:
    explicit PortWatcher(const Invocation& call) : call_(call), policy_(apply_file(call)) {}

    void reload() {
        try {
            policy_ = apply_file(call_);
            refused_.clear();
        } catch (const Error& error) {
            print_error(error);
        }
    }

    bool has_retries() const { return !refused_.empty(); }

    void add_missing_ports() {
        std::set<int> bare;
        try {
            for (const auto& [index, port] : missing_ports(read_state()))
                bare.insert(index);
        } catch (const Error& error) {
            return refuse(0, error);
        }
        std::erase_if(refused_, [&](const auto& each) { return !bare.contains(each.first); });
        std::erase_if(bare, [&](int index) {
            return refused_.contains(index) && Clock::now() < refused_[index].retry;
        });
        // Try all devices at once. If that fails, try each alone, so that one device's error does
        // not leave the others without ports.
        if (bare.size() > 1 && !add_ports(bare))
            return;
        for (const int index : bare)
            if (const auto error = add_ports({index}))
                refuse(index, *error);
    }

private:
    struct Refusal {
        std::string cause;
        Clock::time_point retry;
    };

    std::map<int, Port> missing_ports(const State& state) const {
        auto is_empty = [](const Owners& owners) {
            return owners.tenants.empty() && owners.edges.empty() &&
                   std::ranges::all_of(owners.services,
                                       [](const Owner& each) { return each == default_service(); });
        };
        const bool was_reset = is_empty(state.owners) && !is_empty(policy_.owners);
        if (was_reset || !state.loaded)
            return {};
        const Policy policy{{state.owners.services, {}}, policy_.ports};
        std::map<int, Port> ports =
            resolve(for_present_devices(policy, state), state, call_.host).ports;
        for (const Device& device : state.devices)
            if (device.port())
                ports.erase(device.index);
        return ports;
    }

    std::optional<Error> add_ports(const std::set<int>& indexes) {
        std::vector<std::string> added;
        try {
            change_state([&](const State& state) {
                Policy policy = policy_of(state);
                std::map<int, Port> missing = missing_ports(state);
                for (const Device& device : state.devices) {
                    if (!indexes.contains(device.index) || !missing.contains(device.index))
                        continue;
                    policy.ports.push_back(std::move(missing[device.index]));
                    policy.ports.back().device = escape_pattern(device.name);
                    added.push_back(device.name);
                }
                validate(policy);
                return plan_apply(resolve(policy, state, call_.host, EdgeNames::Keep), state,
                                  call_.force);
            });
        } catch (const Error& error) {
            return error;
        }
        for (const std::string& name : added)
            fmt::print("added port {}\n", printable(name));
        return {};
    }

    // Reports an error once, and schedules a retry. An index of 0 stands for all devices.
    void refuse(int index, Error error) {
        Refusal& last = refused_[index];
        error.file = error.line.number ? policy_file_name(call_) : "";
        if (last.cause != error.cause)
            print_error(error);
        last = {error.cause, Clock::now() + retry_time};
    }

    const Invocation& call_;
    Policy policy_;
    std::map<int, Refusal> refused_;
};

} // namespace

void watch(const Invocation& call) {
    if (call.dry_run || call.json)
        throw BadInput("--watch goes with neither --dry-run nor --json", "leave one of them out");
    if (!call.words.empty() && call.words[0] == "-")
        throw BadInput("--watch cannot read standard input again", "name a file");
    const Events events;
    PortWatcher watcher(call);
    announce_ready();
    for (;;) {
        flush_output();
        if (events.wait(watcher.has_retries() ? retry_time : -1s))
            watcher.reload();
        watcher.add_missing_ports();
    }
}

} // namespace weir::cli
