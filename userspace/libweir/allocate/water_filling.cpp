// SPDX-License-Identifier: MIT
#include "water_filling.h"

#include <algorithm>
#include <bit>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace weir {

namespace {

constexpr std::size_t cache_size = std::size_t{4} << 20;

// Leaves the members' indices in the low halves of scratch.order, by rising want. A radix sort on
// the wants' leading bits does nearly all of it.
void sort_by_want(Filling::Scratch& scratch) {
    auto& [members, order, other, seat_of] = scratch;
    order.clear();
    for (std::uint32_t i = 0; i < members.size(); i++)
        if (members[i].want != unlimited)
            order.push_back(
                std::uint64_t{std::bit_cast<std::uint32_t>(float(std::min(members[i].want, 1e38)))}
                    << 32 |
                i);
    if (order.size() < 256) {
        std::ranges::sort(order);
    } else {
        other.resize(order.size());
        for (unsigned shift = 32; shift < 64; shift += 8) {
            std::array<std::uint32_t, 257> starts{};
            for (std::uint64_t key : order)
                starts[(key >> shift & 0xff) + 1]++;
            std::partial_sum(starts.begin(), starts.end(), starts.begin());
            for (std::uint64_t key : order)
                other[starts[key >> shift & 0xff]++] = key;
            order.swap(other);
        }
    }
    auto want = [&](std::uint64_t key) { return scratch.members[std::uint32_t(key)].want; };
    for (auto first = order.begin(), last = first; first != order.end(); first = last) {
        last = std::find_if(first, order.end(), [&](auto key) { return (key ^ *first) >> 32; });
        if (!std::ranges::is_sorted(first, last, {}, want))
            std::ranges::stable_sort(first, last, {}, want);
    }
    for (std::uint32_t i = 0; i < members.size(); i++)
        if (members[i].want == unlimited)
            order.push_back(i);
}

} // namespace

Filling::Filling(const Bundles& bundles, std::span<const FlowGroup> flows,
                 std::span<const std::uint32_t> members, Scratch& scratch,
                 std::pmr::memory_resource* memory)
    : memory_(memory) {
    scratch.members.resize(members.size());
    std::size_t parts = 0, wants = 0;
    for (std::size_t i = 0; i < members.size(); i++) {
        __builtin_prefetch(&flows[members[std::min(i + 16, members.size() - 1)]].route);
        __builtin_prefetch(&flows[members[std::min(i + 16, members.size() - 1)]].demand);
        const FlowGroup& flow = flows[members[i]];
        scratch.members[i] = {flow.route, members[i], flow.count * flow.weight,
                              std::abs(flow.demand) / flow.weight};
        wants += flow.demand != unlimited;
        for (std::uint32_t leg : flow.route.legs)
            parts += leg == no_index ? 0 : bundles.of_leg(leg).size();
    }
    if (parts >= no_index)
        throw std::length_error("one service's flows cross too many links");
    sort_by_want(scratch);

    ids_.reserve(members.size());
    flow_starts_.reserve(members.size() + 1);
    wants_.reserve(wants);
    parts_.reserve(parts);
    seats.reserve(std::min(parts, bundles.size()));
    totals_.reserve(seats.capacity());
    add_flows(bundles, scratch);
    index_by_seat();
    tanks_.resize(seats.size());
    marks_.resize(seats.size());
    stops_.resize(ids_.size());
}

void Filling::add_flows(const Bundles& bundles, Scratch& scratch) {
    scratch.seat_of.resize(bundles.size(), no_index);
    flow_starts_.push_back(0);
    for (std::uint64_t key : scratch.order) {
        const Scratch::Member& flow = scratch.members[std::uint32_t(key)];
        ids_.push_back(flow.id);
        if (flow.want != unlimited)
            wants_.push_back(flow.want);
        for (std::uint32_t leg : flow.route.legs) {
            if (leg == no_index)
                continue;
            for (const auto [bundle, share] : bundles.of_leg(leg)) {
                std::uint32_t& seat = scratch.seat_of[bundle];
                if (seat == no_index) {
                    seat = std::uint32_t(seats.size());
                    seats.push_back({.bundle = bundle});
                    totals_.emplace_back();
                }
                const double weight = flow.weight * share;
                parts_.push_back({seat, weight});
                totals_[seat].weight += weight;
                totals_[seat].demand += weight * flow.want;
            }
        }
        flow_starts_.push_back(std::uint32_t(parts_.size()));
    }
    for (const Seat& seat : seats)
        scratch.seat_of[seat.bundle] = no_index;
}

void Filling::index_by_seat() {
    seat_starts_.resize(seats.size() + 1);
    for (const Part& part : parts_)
        seat_starts_[part.seat]++;
    batch_.resize(std::ranges::max(seat_starts_));
    std::partial_sum(seat_starts_.begin(), seat_starts_.end(), seat_starts_.begin());
    seat_flows_.resize(parts_.size());
    for (auto flow = std::uint32_t(ids_.size()); flow-- > 0;)
        for (const Part& part : parts_of(flow))
            seat_flows_[--seat_starts_[part.seat]] = flow;
}

// The flows' parts are gathered first: loads that wait for memory then hold up no update.
void Filling::stop(std::span<const std::uint32_t> flows, std::uint32_t why) {
    Tank* const tanks = tanks_.data();
    const double water = why == at_demand ? 0 : marks_[why].level;
    struct Job {
        const Part *first, *last;
        double level;
    };
    std::array<Job, 128> jobs;
    while (!flows.empty()) {
        const std::size_t count = std::min(flows.size(), jobs.size());
        for (std::size_t i = 0; i < count; i++) {
            const std::span parts = parts_of(flows[i]);
            __builtin_prefetch(parts.data());
            jobs[i] = {parts.data(), parts.data() + parts.size(),
                       why == at_demand ? wants_[flows[i]] : water};
        }
        for (std::size_t i = 0; i < count; i++)
            stops_[flows[i]] = why;
        for (std::size_t i = 0; i < count; i++) {
            const auto [first, last, level] = jobs[i];
            for (const Part* part = first; part != last; part++) {
                Tank& tank = tanks[part->seat];
                tank = {tank.load + level * part->weight, tank.weight - part->weight};
            }
        }
        flows = flows.subspan(count);
    }
}

// Without a branch, and ahead of their use, so that the waits for memory overlap.
std::span<const std::uint32_t> Filling::rising_at(std::uint32_t seat) {
    std::size_t count = 0;
    for (std::uint32_t i = seat_starts_[seat], end = seat_starts_[seat + 1]; i < end; i++) {
        const std::uint32_t flow = batch_[count] = seat_flows_[i];
        count += stops_[flow] == rising;
    }
    return {batch_.data(), count};
}

// Stops the flows from `first` on that want no more than this level. Returns the next.
std::uint32_t Filling::meet_demands(std::uint32_t first, double level) {
    std::array<std::uint32_t, 256> batch;
    for (const auto end = std::uint32_t(wants_.size()); first < end && wants_[first] <= level;) {
        std::size_t count = 0;
        for (; count < batch.size() && first < end && wants_[first] <= level; first++) {
            batch[count] = first;
            count += stops_[first] == rising;
        }
        stop({batch.data(), count}, at_demand);
    }
    return first;
}

// The level at which the seat's offer is used up, unless more of its flows stop before.
double Filling::level_of(std::uint32_t seat) {
    Tank& tank = tanks_[seat];
    if (tank.weight < marks_[seat].summed * 1e-3) { // subtraction has left too few good digits
        tank.weight = 0;
        for (std::uint32_t flow : rising_at(seat))
            for (const Part part : parts_of(flow))
                tank.weight += part.seat == seat ? part.weight : 0;
        marks_[seat].summed = tank.weight;
    }
    return tank.weight > 0 ? (seats[seat].offer - tank.load) / tank.weight : unlimited;
}

void Filling::renew(std::vector<Entry>& heap) {
    for (Entry& entry : heap)
        entry.level = std::max(entry.level, level_of(entry.seat));
    std::erase_if(heap, [](const Entry& entry) { return entry.level == unlimited; });
    std::ranges::make_heap(heap, std::greater{}, &Entry::level);
}

// Returns the heap of the seats that may bind. The demands that lie well below all of them will
// most likely be met by the next fill too, so it starts from what they add up to.
std::vector<Filling::Entry> Filling::start() {
    std::fill(stops_.begin() + met_, stops_.end(), rising);
    std::vector<Entry> heap;
    bool holds = true;
    for (std::uint32_t seat = 0; seat < seats.size(); seat++) {
        tanks_[seat] = met_ ? met_tanks_[seat] : Tank{0, totals_[seat].weight};
        marks_[seat].summed = totals_[seat].weight;
        seats[seat].binds = false;
        if (totals_[seat].demand > seats[seat].offer) {
            heap.push_back({0, seat});
            holds &= tanks_[seat].load <= seats[seat].offer;
        }
    }
    renew(heap);
    if (met_ && (!holds || (!heap.empty() && heap[0].level < wants_[met_ - 1]))) {
        met_ = 0;
        return start();
    }
    if (heap.empty())
        return heap;
    if (const std::uint32_t met = meet_demands(met_, 0.95 * heap[0].level); met > met_) {
        met_ = met;
        met_tanks_.assign(tanks_.begin(), tanks_.end());
    }
    return heap;
}

// A seat's level only rises as flows stop, so the heap holds lower bounds. They are renewed one by
// one as they come to the top, or all at once when too many have come in vain.
void Filling::fill() {
    std::vector<Entry> heap = start();
    std::uint32_t next = met_;
    // A service's turn finds its memory cold, and reading it in order is much the cheapest.
    if (parts_.size() * sizeof(Part) < cache_size)
        for (std::size_t i = flow_starts_[met_]; i < parts_.size(); i += 64 / sizeof(Part))
            __builtin_prefetch(&parts_[i], 0, 2);
    std::size_t in_vain = 0;
    double water = 0;
    while (!heap.empty()) {
        std::ranges::pop_heap(heap, std::greater{}, &Entry::level);
        const auto [bound, seat] = heap.back();
        heap.pop_back();
        next = meet_demands(next, bound);
        const double level = level_of(seat);
        const double rival = std::min(heap.empty() ? unlimited : heap[0].level,
                                      next < wants_.size() ? wants_[next] : unlimited);
        if (level <= bound || level < rival) {
            marks_[seat].level = water = std::max({water, bound, level});
            seats[seat].binds = true;
            stop(rising_at(seat), seat);
            continue;
        }
        if (level != unlimited) {
            heap.push_back({level, seat});
            std::ranges::push_heap(heap, std::greater{}, &Entry::level);
        }
        if (++in_vain > 8 + heap.size() / 8) {
            renew(heap);
            in_vain = 0;
        }
    }
    meet_demands(next, unlimited);
    for (std::uint32_t seat = 0; seat < seats.size(); seat++)
        seats[seat].used = tanks_[seat].load;
}

// On each seat, the flow would pool its rate with what is unused and with the flows that the seat
// limits. It would get no less than if all the seat's flows wanted all they could.
void Filling::find_reaches(std::span<double> levels) const {
    std::vector<double> limited(seats.size());
    for (std::uint32_t flow = 0; flow < ids_.size(); flow++)
        for (const Part part : parts_of(flow))
            limited[part.seat] += part.seat == stops_[flow] ? part.weight : 0;
    for (std::uint32_t flow = 0; flow < wants_.size(); flow++) {
        if (stops_[flow] != at_demand)
            continue;
        double level = unlimited;
        for (const Part part : parts_of(flow)) {
            const Seat& seat = seats[part.seat];
            const double pool = seat.offer - seat.used + wants_[flow] * part.weight +
                                (seat.binds ? limited[part.seat] * marks_[part.seat].level : 0);
            level = std::min(level, std::max(pool / (limited[part.seat] + part.weight),
                                             seat.offer / totals_[part.seat].weight));
        }
        levels[ids_[flow]] = level;
    }
}

} // namespace weir
