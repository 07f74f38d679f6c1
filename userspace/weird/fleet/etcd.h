// SPDX-License-Identifier: MIT
// An etcd client for one thread. A call tries each member once, and then throws Error. All reads
// are linearizable.
#pragma once

#include "weird/rpc/rpc.h"

#include <stop_token>

namespace weir::weird {

struct EtcdSettings {
    struct Member {
        Endpoint endpoint;
        Security security;
    };
    std::vector<Member> members;
    std::string prefix; // prepended to every key
};

// Members are HOST:PORT or URLs, with commas between them. Throws BadInput.
EtcdSettings parse_etcd(std::string_view members, std::string prefix, const Security& security);

struct KeyValue {
    std::string key, value;
    std::int64_t created = 0, modified = 0; // revisions; 0 if there is no such key
    std::int64_t lease = 0;
    explicit operator bool() const { return created != 0; }
    bool operator==(const KeyValue&) const = default;
};

struct Lease {
    std::int64_t id = 0; // 0 if there is no lease, or it has expired
    Duration time = {};
};

class Etcd {
public:
    // The timeout applies to each member. A stop request makes calls fail early.
    Etcd(EtcdSettings settings, Duration timeout, std::stop_token stop = {});

    KeyValue get(const std::string& key);
    // Returns all the keys that have this prefix, in order.
    std::vector<KeyValue> list(const std::string& start);
    // Returns the revision.
    std::int64_t put(const std::string& key, const std::string& value, const Lease& lease = {});
    // Does nothing if the key exists.
    void create(const std::string& key, const std::string& value, const Lease& lease);

    Lease grant(std::chrono::seconds time);
    Lease renew(const Lease& lease);
    void revoke(const Lease& lease);

    // Watches a key, which must be the same in every call. The first call returns the key's value.
    // Later calls return its latest value if it changes before the deadline. After any break in the
    // watch, including compaction, the key is read again. So the latest value is never missed, but
    // a value may be returned twice.
    std::optional<KeyValue> watch(const std::string& key, Time deadline);
    // Cancels the watch, so that the next watch() reads the key again.
    void cancel_watch();

private:
    KeyValue read(const std::string& key, std::int64_t& revision);
    std::string call(const std::string& method, const std::string& request);
    rpc::Status attempt(const std::string& method, const std::string& request, std::string& reply);

    EtcdSettings settings_;
    Duration timeout_;
    std::stop_token stop_;
    std::size_t member_;
    std::optional<rpc::Channel> channel_;
    rpc::EventLoop calls_, watches_;
    rpc::CallId watch_ = 0;
};

} // namespace weir::weird
