// SPDX-License-Identifier: MIT
// The keys and records of proto/weir/v1/store.proto. The decoders throw BadInput.
#pragma once

#include "common/policy_text.h"
#include "etcd.h"

namespace weir::weird {

constexpr const char* policy_key = "policy";
constexpr const char* leader_key = "leader";
constexpr const char* hosts_key = "hosts/";
constexpr const char* host_record_suffix = "/policy";
constexpr const char* host_alive_suffix = "/alive";

// The text is the output of decode_text().
std::string encode_policy(const std::string& text);
std::string decode_policy(const std::string& bytes);

struct Leader {
    Endpoint address;
    std::uint64_t epoch = 0;
    bool operator==(const Leader&) const = default;
};
std::string encode_leader(const Endpoint& address);
Leader decode_leader(const KeyValue& entry);

struct HostRecord {
    std::int64_t revision = 0, refused_revision = 0;
    std::string refusal = {}, boot_id = {};
    bool operator==(const HostRecord&) const = default;
};
std::string encode_host(const HostRecord& record);
HostRecord decode_host(const std::string& bytes);

// etcd stores a policy's text as decode_text() gives it. These return that text, from a file or
// from etcd, and throw BadInput with the policy's name. The path "-" is standard input.
PolicyText policy_to_store(const std::string& path);
PolicyText stored_policy(const KeyValue& entry);

} // namespace weir::weird
