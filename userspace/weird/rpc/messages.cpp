// SPDX-License-Identifier: MIT
#include "messages.h"

#include <weir/v1/allocator.pb.h>

#include <fmt/core.h>
#include <google/protobuf/wire_format_lite.h>
#include <linux/weir.h>
#include <linux/weir_stream.h>

#include <algorithm>

namespace weir::weird {
namespace {

// The fields are counted before parsing, because two bytes on the wire can take a hundred in
// memory.
bool has_too_many_fields(const std::string& bytes) {
    constexpr std::size_t most = most_demands + most_devices + 1024;
    google::protobuf::io::CodedInputStream input(
        reinterpret_cast<const std::uint8_t*>(bytes.data()), int(bytes.size()));
    for (std::size_t fields = 0; fields <= most; fields++) {
        const std::uint32_t tag = input.ReadTag();
        if (!tag || !google::protobuf::internal::WireFormatLite::SkipField(&input, tag))
            return false;
    }
    return true;
}

template <class Message>
Message parse(const std::string& bytes, std::string_view name) {
    if (has_too_many_fields(bytes))
        throw BadInput(fmt::format("the {} has too many entries", name));
    Message message;
    if (!message.ParseFromString(bytes))
        throw BadInput(fmt::format("the {} cannot be read", name));
    return message;
}

std::string bytes_of(const Prefix& address) {
    return {address.address.begin(), address.address.begin() + address.size};
}

Prefix address_of(const std::string& bytes) {
    if (bytes.size() != 4 && bytes.size() != 16)
        throw BadInput(fmt::format("the report has an address of {} bytes", bytes.size()));
    Prefix address{.size = std::uint8_t(bytes.size()), .length = std::uint8_t(8 * bytes.size())};
    std::ranges::copy(bytes, address.address.begin());
    return address;
}

Duration within(std::uint64_t nanoseconds, Duration least, Duration most) {
    return Duration(std::clamp<std::uint64_t>(nanoseconds, least.count(), most.count()));
}

double rate_of(double value) {
    if (!(value >= 0))
        throw BadInput(fmt::format("the answer has a rate of {}", value));
    return std::min(value, double(WEIR_RATE_MAX));
}

} // namespace

std::string encode(const Report& report) {
    v1::Report message;
    message.set_sent_ns(report.sent_ns);
    for (const Demand& demand : report.demands) {
        v1::Demand& entry = *message.add_demands();
        entry.set_src(bytes_of(demand.src));
        entry.set_dst(bytes_of(demand.dst));
        entry.set_service(demand.service);
        entry.set_tenant(demand.tenant);
        entry.set_tcp(demand.tcp);
        entry.set_rate_bps(demand.rate);
        entry.set_sent_bps(demand.sent);
        entry.set_peak_bps(demand.peak);
    }
    for (const std::string& device : report.down_devices)
        message.add_down_devices(device);
    return message.SerializeAsString();
}

std::string encode(const Answer& answer) {
    v1::Answer message;
    message.set_epoch(answer.epoch);
    message.set_report_sent_ns(answer.report_sent_ns);
    message.set_lifetime_ns(answer.lifetime.count());
    message.set_period_ns(answer.period.count());
    for (const Grant& grant : answer.grants) {
        v1::Grant& entry = *message.add_grants();
        entry.set_granted(bool(grant));
        entry.set_rate_bps(grant.rate);
        entry.set_limit_bps(grant.limit);
    }
    for (const std::string& device : answer.devices)
        message.add_devices(device);
    return message.SerializeAsString();
}

Report decode_report(const std::string& bytes) {
    const auto message = parse<v1::Report>(bytes, "report");
    if (std::size_t(message.demands_size()) > most_demands ||
        std::size_t(message.down_devices_size()) > most_devices)
        throw BadInput("the report has too many entries");
    Report report{.sent_ns = message.sent_ns(),
                  .down_devices = {message.down_devices().begin(), message.down_devices().end()}};
    report.demands.reserve(message.demands_size());
    for (const v1::Demand& entry : message.demands())
        report.demands.push_back({address_of(entry.src()), address_of(entry.dst()), entry.service(),
                                  entry.tcp(), entry.rate_bps(), entry.sent_bps(), entry.peak_bps(),
                                  entry.tenant()});
    return report;
}

Answer decode_answer(const std::string& bytes) {
    const auto message = parse<v1::Answer>(bytes, "answer");
    Answer answer{.epoch = message.epoch(),
                  .report_sent_ns = message.report_sent_ns(),
                  .lifetime = within(message.lifetime_ns(), 0s, Duration(WEIR_LIFETIME_MAX)),
                  .period = within(message.period_ns(), shortest_period, longest_period),
                  .devices = {message.devices().begin(), message.devices().end()}};
    answer.grants.reserve(message.grants_size());
    for (const v1::Grant& entry : message.grants())
        answer.grants.push_back({rate_of(entry.rate_bps()), rate_of(entry.limit_bps()),
                                 entry.granted() ? Ungranted::No : Ungranted::NoRoute});
    return answer;
}

} // namespace weir::weird
