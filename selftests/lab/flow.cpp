// SPDX-License-Identifier: MIT
#include "flow.h"

#include "routing.h"

#include <condition_variable>
#include <mutex>
#include <thread>

namespace lab {

struct Flow::Threads {
    std::vector<std::thread> all;
    std::mutex lock;
    std::condition_variable changed;
    std::atomic<bool> stopped = false; // written under `lock`
    std::exception_ptr failure;        // under `lock`
};

Flow::Flow(const Node& from, const Node& to, FlowOptions options)
    : from_(from), to_(to), options_(std::move(options)),
      source_(options_.source.empty() ? from.address(options_.ip) : Address{options_.source}),
      created_(Clock::now()), begin_(created_ + options_.start),
      threads_(std::make_unique<Threads>()) {
    if (!options_.source.empty())
        from.port().add_address(source_);
    introduce(from, source_, to);
}

Flow::~Flow() {
    finish();
}

const Fd& Flow::keep_receiver(Fd socket) {
    return receivers_.emplace_back(std::move(socket));
}

const Fd& Flow::open_receiver(int type) {
    const Fd& socket = keep_receiver(to_.socket(family(options_.ip), type));
    if (type == SOCK_STREAM)
        socket.set(SOL_SOCKET, SO_REUSEADDR, 1);
    to_.address(options_.ip).bind(socket.get(), options_.port);
    return socket;
}

const Fd& Flow::open_sender(int type) {
    const Fd& socket = senders_.emplace_back(from_.socket(family(options_.ip), type));
    const int ect0 = options_.ecn && type == SOCK_DGRAM ? 2 : 0;
    if (options_.ip == Ip::v4)
        socket.set(IPPROTO_IP, IP_TOS, options_.dscp << 2 | ect0);
    else
        socket.set(IPPROTO_IPV6, IPV6_TCLASS, options_.dscp << 2 | ect0);
    socket.set(SOL_SOCKET, SO_MARK, options_.mark);
    socket.set(SOL_SOCKET, SO_PRIORITY, options_.priority);
    const int earlier = static_cast<int>(senders_.size()) - 1;
    source_.bind(socket.get(), options_.source_port == 0 ? 0 : options_.source_port + earlier);
    return socket;
}

void Flow::connect(const Fd& sender) const {
    to_.address(options_.ip).connect(sender.get(), options_.port);
}

void Flow::launch(std::function<void()> work) {
    threads_->all.emplace_back([this, work = std::move(work)] {
        try {
            work();
        } catch (const std::exception&) {
            // Stopping is done by making the thread's system call fail.
            const std::lock_guard guard{threads_->lock};
            if (!threads_->stopped)
                threads_->failure = std::current_exception();
        }
    });
}

void Flow::schedule_stop() {
    if (options_.stop > 0ns)
        launch([this] {
            if (wait_until(created_ + options_.stop))
                stop();
        });
}

bool Flow::wait_until(Clock::time_point time) const {
    std::unique_lock guard{threads_->lock};
    return !threads_->changed.wait_until(guard, time, [this] { return stopped(); });
}

bool Flow::stopped() const {
    return threads_->stopped;
}

void Flow::throw_if_failed() const {
    const std::lock_guard guard{threads_->lock};
    if (threads_->failure)
        std::rethrow_exception(threads_->failure);
}

void Flow::stop() {
    {
        const std::lock_guard guard{threads_->lock};
        if (threads_->stopped.exchange(true))
            return;
    }
    threads_->changed.notify_all();
    for (const auto& socket : senders_)
        shutdown(socket.get(), SHUT_RDWR);
}

void Flow::finish() {
    stop();
    if (threads_->all.empty())
        return;
    for (const auto& socket : receivers_)
        shutdown(socket.get(), SHUT_RD);
    for (auto& thread : threads_->all)
        thread.join();
    threads_->all.clear();
}

} // namespace lab
