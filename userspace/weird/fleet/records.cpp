// SPDX-License-Identifier: MIT
#include "records.h"

#include <weir/text.h>
#include <weir/v1/store.pb.h>

#include <fmt/core.h>
#include <zlib.h>

namespace weir::weird {
namespace {

constexpr std::uint32_t record_format = 1;
constexpr std::size_t longest_refusal = 1024;

template <class Record>
std::string serialize(Record& record) {
    record.set_format(record_format);
    return record.SerializeAsString();
}

template <class Record>
Record parse(const std::string& bytes) {
    Record record;
    if (!record.ParseFromString(bytes) || !record.format())
        throw BadInput("the record in etcd is not one of weird's",
                       "give this fleet a --prefix of its own");
    if (record.format() != record_format)
        throw BadInput(fmt::format("the record in etcd has format {}", record.format()),
                       "upgrade weird");
    return record;
}

} // namespace

std::string encode_policy(const std::string& text) {
    v1::PolicyRecord record;
    uLongf size = compressBound(text.size());
    std::string& packed = *record.mutable_zlib_text();
    packed.resize(size);
    if (compress(reinterpret_cast<Bytef*>(packed.data()), &size,
                 reinterpret_cast<const Bytef*>(text.data()), text.size()) != Z_OK)
        throw Error("cannot compress the policy");
    packed.resize(size);
    record.set_text_size(text.size());
    return serialize(record);
}

std::string decode_policy(const std::string& bytes) {
    const auto record = parse<v1::PolicyRecord>(bytes);
    uLongf size = std::min<std::uint64_t>(record.text_size(), max_file_size);
    std::string text(size, '\0');
    if (uncompress(reinterpret_cast<Bytef*>(text.data()), &size,
                   reinterpret_cast<const Bytef*>(record.zlib_text().data()),
                   record.zlib_text().size()) != Z_OK ||
        size != record.text_size())
        throw BadInput("the record in etcd is damaged", "publish the policy again");
    return text;
}

std::string encode_leader(const Endpoint& address) {
    v1::LeaderRecord record;
    record.set_address(address.text());
    return serialize(record);
}

Leader decode_leader(const KeyValue& entry) {
    return {parse_endpoint(parse<v1::LeaderRecord>(entry.value).address(), Side::Client),
            std::uint64_t(entry.created)};
}

std::string encode_host(const HostRecord& host) {
    v1::HostRecord record;
    record.set_revision(host.revision);
    record.set_refused_revision(host.refused_revision);
    record.set_refusal(host.refusal.substr(0, longest_refusal));
    record.set_boot_id(host.boot_id);
    return serialize(record);
}

HostRecord decode_host(const std::string& bytes) {
    const auto record = parse<v1::HostRecord>(bytes);
    return {record.revision(), record.refused_revision(), record.refusal(), record.boot_id()};
}

PolicyText policy_to_store(const std::string& path) {
    PolicyText file = PolicyText::from_file(path, "a policy of nothing is `version = 1`");
    file.text = with_file_name(file.name, [&] { return decode_text(file.text); });
    return file;
}

PolicyText stored_policy(const KeyValue& entry) {
    const std::string name = fmt::format("revision {}", entry.modified);
    return {name, with_file_name(name, [&] { return decode_policy(entry.value); })};
}

} // namespace weir::weird
