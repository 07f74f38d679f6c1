// SPDX-License-Identifier: MIT
#include "allocator_client.h"

#include <algorithm>

namespace weir::weird {
namespace {

constexpr auto first_answer_time = 5s, answer_time = 2s;
// Each pause gets random jitter of up to 100%.
constexpr Duration pause_after_failure = 200ms, pause_after_refusal = 2s;
constexpr std::size_t most_unanswered = 64;

Counter& answers(Monitor& monitor, const char* result) {
    return monitor.counter("weird_agent_answers_total", "Answers from allocators",
                           {{"result", result}});
}

std::uint64_t nanoseconds_of(Time time) {
    return std::uint64_t(Duration(time.time_since_epoch()).count());
}

} // namespace

AllocatorClient::AllocatorClient(const Settings& settings, Monitor& monitor)
    : settings_(settings), reports_(monitor.counter("weird_agent_reports_total", "Reports sent")),
      taken_(answers(monitor, "taken")), late_(answers(monitor, "late")),
      fenced_(answers(monitor, "fenced")),
      epoch_(monitor.gauge("weird_agent_epoch", "The epoch of the last answer taken")) {}

bool AllocatorClient::maintain_call(const std::optional<Leader>& leader) {
    if (leader != leader_) {
        loop_.end(std::exchange(call_, 0));
        leader_ = leader;
        // The epoch may decrease here, if the etcd cluster was recreated.
        least_epoch_ = leader ? leader->epoch : 0;
        next_call_ = {};
        problem_ = leader ? "no answer has come yet" : "no allocator leads";
        state_log_.set(leader ? "" : "there is no allocator to call");
    }
    if (call_ && Clock::now() > deadline_)
        disconnect("it does not answer in time", pause_after_failure);
    if (!call_ && leader_ && Clock::now() >= next_call_)
        call();
    return call_;
}

void AllocatorClient::call() {
    try {
        const Endpoint& address = leader_->address;
        call_ = loop_.call({address, settings_.security.at(address), largest_message},
                           exchange_method, {{host_metadata, settings_.host}});
        loop_.read(call_);
        sent_.clear();
        deadline_ = Clock::now() + first_answer_time;
    } catch (const BadInput& error) {
        disconnect(error.text(), pause_after_refusal);
    }
}

void AllocatorClient::disconnect(const std::string& why, Duration pause) {
    loop_.end(std::exchange(call_, 0));
    next_call_ = Clock::now() + pause + Duration(random_() % pause.count());
    problem_ = fmt::format("no rates from {}: {}", leader_->address.text(), why);
    state_log_.set(problem_);
}

void AllocatorClient::report(Reading reading, const std::vector<std::string>& down_devices) {
    if (sent_.size() == most_unanswered)
        sent_.pop_front();
    sent_.push_back({Clock::now(), std::move(reading.streams)});
    loop_.send(call_, encode(Report{nanoseconds_of(sent_.back().time), std::move(reading.demands),
                                    down_devices}));
    reports_.Increment();
}

std::optional<AllocatorClient::Rates> AllocatorClient::wait(Time deadline) {
    const auto event = loop_.next(deadline);
    if (!event)
        return {};
    if (event->kind == rpc::Event::Ended) {
        disconnect(printable(event->status.message),
                   event->status.is_unreachable() ? pause_after_failure : pause_after_refusal);
        return {};
    }
    try {
        loop_.read(call_);
        return receive(event->message);
    } catch (const BadInput& error) {
        disconnect(error.cause, pause_after_refusal);
        return {};
    }
}

std::optional<AllocatorClient::Rates> AllocatorClient::receive(const std::string& message) {
    Answer answer = decode_answer(message);
    if (answer.epoch < least_epoch_) {
        fenced_.Increment();
        throw BadInput(
            fmt::format("its epoch is {}, and {} has begun", answer.epoch, least_epoch_));
    }
    const auto sent = std::ranges::find(sent_, answer.report_sent_ns,
                                        [](const Sent& each) { return nanoseconds_of(each.time); });
    const Time now = Clock::now();
    if (sent == sent_.end() || sent->time + answer.lifetime < now + Duration(WEIR_LIFETIME_MIN)) {
        late_.Increment();
        return {};
    }
    if (answer.grants.size() != sent->streams.size())
        throw BadInput("the answer does not fit its report");
    sent_.erase(sent_.begin(), sent);

    if (settings_.etcd)
        least_epoch_ = answer.epoch;
    served_until_ = sent_.front().time + answer.lifetime;
    deadline_ = now + answer_time;
    problem_ = "the allocator does not answer in time";
    state_log_.set(fmt::format("served by {}, in epoch {}", leader_->address.text(), answer.epoch));
    epoch_.Set(double(answer.epoch));
    taken_.Increment();
    return Rates{std::move(answer), sent_.front().streams, served_until_};
}

} // namespace weir::weird
