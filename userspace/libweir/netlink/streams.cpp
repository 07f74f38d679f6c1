// SPDX-License-Identifier: MIT
#include "attributes.h"
#include "family.h"
#include "libweir/internal/lists.h"

#include <weir/streams.h>

#include <tuple>

namespace weir {
namespace {

Stream read_stream(const netlink::Attribute& record) {
    const netlink::Table<WEIR_STREAM_A_MAX> table(record);
    auto address = [&](int type) { return table[type] ? read_address(*table[type]) : Prefix{}; };
    return {.ifindex = static_cast<int>(table.u32(WEIR_STREAM_A_IFINDEX)),
            .handle = read_bytes(table[WEIR_STREAM_A_HANDLE]),
            .src = address(WEIR_STREAM_A_SRC),
            .dst = address(WEIR_STREAM_A_DST),
            .vlan = table.get<std::uint16_t>(WEIR_STREAM_A_VLAN),
            .service_id = table.u32(WEIR_STREAM_A_SERVICE),
            .tcp = table[WEIR_STREAM_A_TCP].has_value(),
            .age = table.u64(WEIR_STREAM_A_AGE),
            .offered_bytes = table.u64(WEIR_STREAM_A_OFFERED_BYTES),
            .sent_bytes = table.u64(WEIR_STREAM_A_SENT_BYTES),
            .held_time = table.u64(WEIR_STREAM_A_HELD_TIME),
            .drops = table.u64(WEIR_STREAM_A_DROPS),
            .backlog = table.u32(WEIR_STREAM_A_BACKLOG),
            .allocated_rate = table.get<std::uint64_t>(WEIR_STREAM_A_ALLOCATED_RATE),
            .state = table.u32(WEIR_STREAM_A_STATE),
            .offered_rate = table.get<std::uint64_t>(WEIR_STREAM_A_OFFERED_RATE),
            .delivered_rate = table.get<std::uint64_t>(WEIR_STREAM_A_DELIVERED_RATE),
            .allowed_rate = table.get<std::uint64_t>(WEIR_STREAM_A_ALLOWED_RATE),
            .tenant_id = table.u32(WEIR_STREAM_A_TENANT)};
}

void put_rate(netlink::Message& message, const StreamRate& each) {
    message.put(WEIR_STREAM_A_IFINDEX, each.ifindex);
    message.put_bytes(WEIR_STREAM_A_HANDLE, each.handle.data(), each.handle.size());
    if (each.rate)
        message.put(WEIR_STREAM_A_ALLOCATED_RATE,
                    std::clamp<std::uint64_t>(each.rate, WEIR_RATE_MIN, WEIR_RATE_MAX));
}

StateText words_for(const Stream& stream) {
    switch (stream.state) {
    case WEIR_THROTTLE_NONE:
        return {"unthrottled", stream.tcp ? "it is TCP" : "its edge does not throttle"};
    case WEIR_THROTTLE_UNHEARD:
        return {"unheard", "no reports, as it sends little or the far end has no edge"};
    case WEIR_THROTTLE_FREE:
        return {"free", "it loses nothing"};
    case WEIR_THROTTLE_HELD:
        return {"held", "a later link drops what it sends beyond this"};
    case WEIR_THROTTLE_GROWING:
        return {"growing", "all that is let through arrives again"};
    case WEIR_THROTTLE_FUTILE:
        return {"futile", "free for a while, as holding it did not end its loss"};
    default:
        return {"unknown", "the kernel's modules are newer than this program"};
    }
}

} // namespace

StreamClient::StreamClient() {
    auto family = Family::open();
    if (!family)
        throw Error("the kernel module weir_core is not loaded", "apply a policy with an edge");
    family_ = std::make_unique<Family>(std::move(*family));
}

StreamClient::~StreamClient() = default;

std::vector<Stream> StreamClient::read() {
    std::vector<Stream> streams;
    family_->list(WEIR_CMD_GET_STREAMS, WEIR_A_STREAM, [&](const netlink::Attribute& record) {
        streams.push_back(read_stream(record));
    });
    sort_unique(streams, [](const Stream& each) { return std::tie(each.ifindex, each.handle); });
    return streams;
}

void StreamClient::set_rates(std::span<const StreamRate> rates, std::chrono::nanoseconds lifetime) {
    constexpr std::size_t largest_record = WEIR_HANDLE_MAX + 32;
    do {
        netlink::Message batch = family_->message(WEIR_CMD_SET_RATES);
        batch.put(WEIR_A_LIFETIME, static_cast<std::uint64_t>(lifetime.count()));
        while (!rates.empty() && batch.size() + largest_record <= netlink::Message::capacity) {
            batch.nest(WEIR_A_STREAM, [&] { put_rate(batch, rates.front()); });
            rates = rates.subspan(1);
        }
        family_->request(batch);
    } while (!rates.empty());
}

std::string_view state_of(const Stream& stream) {
    return words_for(stream).state;
}

std::string_view reason_of(const Stream& stream) {
    return words_for(stream).reason;
}

} // namespace weir
