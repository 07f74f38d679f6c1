// SPDX-License-Identifier: MIT
#include "etcd.h"

#include <etcd.pb.h>
#include <weir/error.h>

#include <fmt/core.h>

#include <random>
#include <utility>

namespace weir::weird {
namespace {

constexpr std::size_t largest_reply = 256 << 20;
constexpr std::int64_t page = 1000; // keys

// With this metadata, a member that has lost its quorum ends its calls and watches instead of
// hanging.
const rpc::Metadata needs_quorum = {{"hasleader", "true"}};

template <class Reply>
Reply parse(const std::string& bytes) {
    Reply reply;
    if (!reply.ParseFromString(bytes))
        throw Error("etcd's reply cannot be read");
    return reply;
}

KeyValue entry_of(const etcd::Pair& pair, const std::string& prefix) {
    return {pair.key().substr(std::min(prefix.size(), pair.key().size())), pair.value(),
            pair.created(), pair.modified(), pair.lease()};
}

void fill(etcd::Put& put, const std::string& key, const std::string& value, const Lease& lease) {
    put.set_key(key);
    put.set_value(value);
    put.set_lease(lease.id);
}

Lease lease_of(const std::string& bytes) {
    const auto reply = parse<etcd::LeaseReply>(bytes);
    return reply.seconds() > 0 ? Lease{reply.id(), std::chrono::seconds(reply.seconds())} : Lease{};
}

std::string lease_request(const Lease& lease) {
    etcd::Lease request;
    request.set_id(lease.id);
    return request.SerializeAsString();
}

bool says(const rpc::Status& status, const char* words) {
    return status.message.find(words) != std::string::npos;
}

// Returns whether another member may succeed. A single member may be overloaded, corrupt or
// stopping, and etcd uses many codes for that.
bool is_retryable(const rpc::Status& status) {
    switch (status.code) {
    case rpc::Code::InvalidArgument:
    case rpc::Code::NotFound:
    case rpc::Code::PermissionDenied:
        return false;
    case rpc::Code::ResourceExhausted:
        return says(status, "too many requests");
    default:
        return true;
    }
}

Error refusal(const rpc::Status& status, std::size_t request_size) {
    if (says(status, "too large") || says(status, "larger than max"))
        return Error(fmt::format("etcd refuses a request of {} bytes as too large", request_size),
                     "raise its --max-request-bytes");
    return Error(fmt::format("etcd refuses: {}", printable(status.message)),
                 says(status, "space exceeded") ? "compact and defragment it, and disarm its alarm"
                                                : "");
}

EtcdSettings::Member parse_member(std::string_view text, Security security) {
    if (text.starts_with("https://")) {
        if (!security.tls)
            throw BadInput(fmt::format("{} needs certificates", quote(text)),
                           "give --ca, --cert and --key");
        text.remove_prefix(8);
    } else if (text.starts_with("http://")) {
        security.tls.reset();
        text.remove_prefix(7);
    }
    if (text.ends_with('/'))
        text.remove_suffix(1);
    const Endpoint endpoint = parse_endpoint(text, Side::Client);
    security.at(endpoint);
    return {endpoint, security};
}

} // namespace

EtcdSettings parse_etcd(std::string_view members, std::string prefix, const Security& security) {
    EtcdSettings settings{{}, std::move(prefix)};
    if (!settings.prefix.ends_with('/'))
        settings.prefix += '/';
    for (std::size_t start = 0; start <= members.size();) {
        const std::size_t end = std::min(members.find(',', start), members.size());
        settings.members.push_back(parse_member(members.substr(start, end - start), security));
        start = end + 1;
    }
    return settings;
}

Etcd::Etcd(EtcdSettings settings, Duration timeout, std::stop_token stop)
    : settings_(std::move(settings)), timeout_(timeout), stop_(std::move(stop)),
      member_(std::random_device()() % settings_.members.size()) {}

rpc::Status Etcd::attempt(const std::string& method, const std::string& request,
                          std::string& reply) {
    const auto& [endpoint, security] = settings_.members[member_];
    if (!channel_)
        channel_.emplace(endpoint, security.at(endpoint), largest_reply);
    const rpc::CallId id = calls_.call(*channel_, "/etcdserverpb." + method, needs_quorum);
    calls_.send_last(id, request);
    calls_.read(id);
    for (const Time end = Clock::now() + timeout_; Clock::now() < end && !stop_.stop_requested();) {
        auto event = calls_.next(std::min(end, Clock::now() + 100ms));
        if (event && event->kind == rpc::Event::Ended)
            return event->status;
        if (event) {
            reply = std::move(event->message);
            calls_.read(id);
        }
    }
    calls_.end(id);
    return {rpc::Code::DeadlineExceeded, "no reply in time"};
}

std::string Etcd::call(const std::string& method, const std::string& request) {
    for (std::size_t left = settings_.members.size();; left--) {
        std::string reply;
        const rpc::Status status = attempt(method, request, reply);
        if (status.code == rpc::Code::Ok)
            return reply;
        if (!is_retryable(status))
            throw refusal(status, request.size());
        const std::string failed = settings_.members[member_].endpoint.text();
        cancel_watch();
        channel_.reset();
        member_ = (member_ + 1) % settings_.members.size();
        if (left > 1)
            continue;
        if (!status.is_unreachable())
            throw refusal(status, request.size());
        throw Error(fmt::format("cannot reach etcd at {}: {}", failed, printable(status.message)),
                    "see that it runs, and that both sides use TLS or neither");
    }
}

KeyValue Etcd::read(const std::string& key, std::int64_t& revision) {
    etcd::Range request;
    request.set_key(settings_.prefix + key);
    const auto reply = parse<etcd::RangeReply>(call("KV/Range", request.SerializeAsString()));
    revision = reply.header().revision();
    return reply.pairs().empty() ? KeyValue{key, ""} : entry_of(reply.pairs(0), settings_.prefix);
}

KeyValue Etcd::get(const std::string& key) {
    std::int64_t revision = 0;
    return read(key, revision);
}

std::vector<KeyValue> Etcd::list(const std::string& start) {
    etcd::Range request;
    request.set_key(settings_.prefix + start);
    request.set_end(request.key());
    request.mutable_end()->back()++;
    request.set_limit(page);
    for (std::vector<KeyValue> entries;;) {
        const auto reply = parse<etcd::RangeReply>(call("KV/Range", request.SerializeAsString()));
        for (const etcd::Pair& pair : reply.pairs())
            entries.push_back(entry_of(pair, settings_.prefix));
        if (!reply.more() || reply.pairs().empty())
            return entries;
        request.set_key(reply.pairs().rbegin()->key() + '\0');
    }
}

std::int64_t Etcd::put(const std::string& key, const std::string& value, const Lease& lease) {
    etcd::Put request;
    fill(request, settings_.prefix + key, value, lease);
    return parse<etcd::PutReply>(call("KV/Put", request.SerializeAsString())).header().revision();
}

void Etcd::create(const std::string& key, const std::string& value, const Lease& lease) {
    etcd::Transaction request;
    etcd::Transaction::Equality& absent = *request.add_conditions();
    absent.set_target(etcd::Transaction::Equality::CREATED);
    absent.set_key(settings_.prefix + key);
    absent.set_created(0);
    fill(*request.add_steps()->mutable_put(), absent.key(), value, lease);
    call("KV/Txn", request.SerializeAsString());
}

Lease Etcd::grant(std::chrono::seconds time) {
    etcd::Grant request;
    request.set_seconds(time.count());
    const Lease lease = lease_of(call("Lease/LeaseGrant", request.SerializeAsString()));
    if (!lease.id)
        throw Error("etcd gave no lease");
    return lease;
}

Lease Etcd::renew(const Lease& lease) {
    return lease_of(call("Lease/LeaseKeepAlive", lease_request(lease)));
}

void Etcd::revoke(const Lease& lease) {
    call("Lease/LeaseRevoke", lease_request(lease));
}

std::optional<KeyValue> Etcd::watch(const std::string& key, Time deadline) {
    if (!watch_) {
        std::int64_t revision = 0;
        KeyValue entry = read(key, revision);
        etcd::Watch request;
        request.mutable_create()->set_key(settings_.prefix + key);
        request.mutable_create()->set_from_revision(revision + 1);
        watch_ = watches_.call(*channel_, "/etcdserverpb.Watch/Watch", needs_quorum);
        watches_.send(watch_, request.SerializeAsString());
        watches_.read(watch_);
        return entry;
    }
    while (const auto event = watches_.next(deadline)) {
        watches_.read(watch_);
        etcd::WatchReply reply;
        if (event->kind == rpc::Event::Ended || !reply.ParseFromString(event->message) ||
            reply.cancelled()) {
            cancel_watch();
            throw Error(fmt::format("etcd ended a watch: {}",
                                    reply.compacted_revision()
                                        ? "its history was compacted"
                                        : printable(reply.reason() + event->status.message)));
        }
        if (!reply.events().empty()) {
            const auto& last = *reply.events().rbegin();
            return last.deleted() ? KeyValue{key, ""} : entry_of(last.pair(), settings_.prefix);
        }
    }
    return {};
}

void Etcd::cancel_watch() {
    watches_.end(std::exchange(watch_, 0));
}

} // namespace weir::weird
