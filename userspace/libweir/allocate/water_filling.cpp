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

// Sorts the members by rising demand level, and leaves their indices in the low halves of
// scratch.order. A radix sort on the levels' leading bits does nearly all the work.
void sort_by_demand_level(WaterFilling::Scratch& scratch) {
    auto& [members, order, other, constraint_of] = scratch;
    order.clear();
    for (std::uint32_t i = 0; i < members.size(); i++)
        if (members[i].demand_level != unlimited)
            order.push_back(std::uint64_t{std::bit_cast<std::uint32_t>(
                                float(std::min(members[i].demand_level, 1e38)))}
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
    auto demand_level = [&](std::uint64_t key) {
        return scratch.members[std::uint32_t(key)].demand_level;
    };
    for (auto first = order.begin(), last = first; first != order.end(); first = last) {
        last = std::find_if(first, order.end(), [&](auto key) { return (key ^ *first) >> 32; });
        if (!std::ranges::is_sorted(first, last, {}, demand_level))
            std::ranges::stable_sort(first, last, {}, demand_level);
    }
    for (std::uint32_t i = 0; i < members.size(); i++)
        if (members[i].demand_level == unlimited)
            order.push_back(i);
}

} // namespace

WaterFilling::WaterFilling(const LinkGroups& link_groups, std::span<const FlowGroup> flows,
                           std::span<const std::uint32_t> members, Scratch& scratch,
                           std::pmr::memory_resource* memory)
    : memory_(memory) {
    scratch.members.resize(members.size());
    std::size_t parts = 0, demand_levels = 0;
    for (std::size_t i = 0; i < members.size(); i++) {
        __builtin_prefetch(&flows[members[std::min(i + 16, members.size() - 1)]].route);
        __builtin_prefetch(&flows[members[std::min(i + 16, members.size() - 1)]].demand);
        const FlowGroup& flow = flows[members[i]];
        scratch.members[i] = {flow.route, members[i], flow.count * flow.weight,
                              std::abs(flow.demand) / flow.weight};
        demand_levels += flow.demand != unlimited;
        for (std::uint32_t leg : flow.route.legs)
            parts += leg == no_index ? 0 : link_groups.of_leg(leg).size();
    }
    if (parts >= no_index)
        throw std::length_error("one service's flows cross too many links");
    sort_by_demand_level(scratch);

    ids_.reserve(members.size());
    flow_starts_.reserve(members.size() + 1);
    demand_levels_.reserve(demand_levels);
    parts_.reserve(parts);
    constraints.reserve(std::min(parts, link_groups.size()));
    totals_.reserve(constraints.capacity());
    add_flows(link_groups, scratch);
    index_by_constraint();
    loads_.resize(constraints.size());
    saturations_.resize(constraints.size());
    bottlenecks_.resize(ids_.size());
}

void WaterFilling::add_flows(const LinkGroups& link_groups, Scratch& scratch) {
    scratch.constraint_of.resize(link_groups.size(), no_index);
    flow_starts_.push_back(0);
    for (std::uint64_t key : scratch.order) {
        const Scratch::Member& flow = scratch.members[std::uint32_t(key)];
        ids_.push_back(flow.id);
        if (flow.demand_level != unlimited)
            demand_levels_.push_back(flow.demand_level);
        for (std::uint32_t leg : flow.route.legs) {
            if (leg == no_index)
                continue;
            for (const auto [link_group, share] : link_groups.of_leg(leg)) {
                std::uint32_t& constraint = scratch.constraint_of[link_group];
                if (constraint == no_index) {
                    constraint = std::uint32_t(constraints.size());
                    constraints.push_back({.link_group = link_group});
                    totals_.emplace_back();
                }
                const double weight = flow.weight * share;
                parts_.push_back({constraint, weight});
                totals_[constraint].weight += weight;
                totals_[constraint].demand += weight * flow.demand_level;
            }
        }
        flow_starts_.push_back(std::uint32_t(parts_.size()));
    }
    for (const Constraint& constraint : constraints)
        scratch.constraint_of[constraint.link_group] = no_index;
}

void WaterFilling::index_by_constraint() {
    constraint_starts_.resize(constraints.size() + 1);
    for (const Part& part : parts_)
        constraint_starts_[part.constraint]++;
    batch_.resize(std::ranges::max(constraint_starts_));
    std::partial_sum(constraint_starts_.begin(), constraint_starts_.end(),
                     constraint_starts_.begin());
    constraint_flows_.resize(parts_.size());
    for (auto flow = std::uint32_t(ids_.size()); flow-- > 0;)
        for (const Part& part : parts_of(flow))
            constraint_flows_[--constraint_starts_[part.constraint]] = flow;
}

// Freezes the flows. Their parts are prefetched in batches first, so that cache misses overlap and
// do not stall the updates.
void WaterFilling::freeze(std::span<const std::uint32_t> flows, std::uint32_t bottleneck) {
    Load* const loads = loads_.data();
    const double water = bottleneck == at_demand ? 0 : saturations_[bottleneck].level;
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
                       bottleneck == at_demand ? demand_levels_[flows[i]] : water};
        }
        for (std::size_t i = 0; i < count; i++)
            bottlenecks_[flows[i]] = bottleneck;
        for (std::size_t i = 0; i < count; i++) {
            const auto [first, last, level] = jobs[i];
            for (const Part* part = first; part != last; part++) {
                Load& load = loads[part->constraint];
                load = {load.frozen + level * part->weight, load.weight - part->weight};
            }
        }
        flows = flows.subspan(count);
    }
}

// Returns the constraint's unfrozen flows. The loop has no branch, so that its cache misses
// overlap.
std::span<const std::uint32_t> WaterFilling::unfrozen_at(std::uint32_t constraint) {
    std::size_t count = 0;
    for (std::uint32_t i = constraint_starts_[constraint], end = constraint_starts_[constraint + 1];
         i < end; i++) {
        const std::uint32_t flow = batch_[count] = constraint_flows_[i];
        count += bottlenecks_[flow] == unfrozen;
    }
    return {batch_.data(), count};
}

// Freezes the flows from `first` on whose demand level is at most `level`. Returns the index of the
// next flow.
std::uint32_t WaterFilling::meet_demands(std::uint32_t first, double level) {
    std::array<std::uint32_t, 256> batch;
    for (const auto end = std::uint32_t(demand_levels_.size());
         first < end && demand_levels_[first] <= level;) {
        std::size_t count = 0;
        for (; count < batch.size() && first < end && demand_levels_[first] <= level; first++) {
            batch[count] = first;
            count += bottlenecks_[first] == unfrozen;
        }
        freeze({batch.data(), count}, at_demand);
    }
    return first;
}

// Returns the water level at which the quota runs out, if none of the constraint's flows is frozen
// earlier.
double WaterFilling::level_of(std::uint32_t constraint) {
    Load& load = loads_[constraint];
    if (load.weight <
        saturations_[constraint].summed * 1e-3) { // cancellation has cost too much precision
        load.weight = 0;
        for (std::uint32_t flow : unfrozen_at(constraint))
            for (const Part part : parts_of(flow))
                load.weight += part.constraint == constraint ? part.weight : 0;
        saturations_[constraint].summed = load.weight;
    }
    return load.weight > 0 ? (constraints[constraint].quota - load.frozen) / load.weight
                           : unlimited;
}

void WaterFilling::refresh_heap(std::vector<Entry>& heap) {
    for (Entry& entry : heap)
        entry.level = std::max(entry.level, level_of(entry.constraint));
    std::erase_if(heap, [](const Entry& entry) { return entry.level == unlimited; });
    std::ranges::make_heap(heap, std::greater{}, &Entry::level);
}

// Returns the heap of the constraints that may bind. Demands well below all of their levels will
// probably be met in the next fill too, so their loads are saved as its starting point.
std::vector<WaterFilling::Entry> WaterFilling::start() {
    std::fill(bottlenecks_.begin() + met_, bottlenecks_.end(), unfrozen);
    std::vector<Entry> heap;
    bool holds = true;
    for (std::uint32_t constraint = 0; constraint < constraints.size(); constraint++) {
        loads_[constraint] = met_ ? met_loads_[constraint] : Load{0, totals_[constraint].weight};
        saturations_[constraint].summed = totals_[constraint].weight;
        constraints[constraint].binds = false;
        if (totals_[constraint].demand > constraints[constraint].quota) {
            heap.push_back({0, constraint});
            holds &= loads_[constraint].frozen <= constraints[constraint].quota;
        }
    }
    refresh_heap(heap);
    if (met_ && (!holds || (!heap.empty() && heap[0].level < demand_levels_[met_ - 1]))) {
        met_ = 0;
        return start();
    }
    if (heap.empty())
        return heap;
    if (const std::uint32_t met = meet_demands(met_, 0.95 * heap[0].level); met > met_) {
        met_ = met;
        met_loads_.assign(loads_.begin(), loads_.end());
    }
    return heap;
}

// A constraint's level only rises as flows are frozen, so the heap holds lower bounds. Each bound
// is refreshed when it reaches the top. After too many stale bounds, all are refreshed at once.
void WaterFilling::fill() {
    std::vector<Entry> heap = start();
    std::uint32_t next = met_;
    // Other services have evicted this one's data from the cache, and a sequential prefetch is the
    // cheapest way to load it.
    if (parts_.size() * sizeof(Part) < cache_size)
        for (std::size_t i = flow_starts_[met_]; i < parts_.size(); i += 64 / sizeof(Part))
            __builtin_prefetch(&parts_[i], 0, 2);
    std::size_t stale_pops = 0;
    double water = 0;
    while (!heap.empty()) {
        std::ranges::pop_heap(heap, std::greater{}, &Entry::level);
        const auto [bound, constraint] = heap.back();
        heap.pop_back();
        next = meet_demands(next, bound);
        const double level = level_of(constraint);
        const double rival =
            std::min(heap.empty() ? unlimited : heap[0].level,
                     next < demand_levels_.size() ? demand_levels_[next] : unlimited);
        if (level <= bound || level < rival) {
            saturations_[constraint].level = water = std::max({water, bound, level});
            constraints[constraint].binds = true;
            freeze(unfrozen_at(constraint), constraint);
            continue;
        }
        if (level != unlimited) {
            heap.push_back({level, constraint});
            std::ranges::push_heap(heap, std::greater{}, &Entry::level);
        }
        if (++stale_pops > 8 + heap.size() / 8) {
            refresh_heap(heap);
            stale_pops = 0;
        }
    }
    meet_demands(next, unlimited);
    for (std::uint32_t constraint = 0; constraint < constraints.size(); constraint++)
        constraints[constraint].used = loads_[constraint].frozen;
}

// On each constraint, a flow with unlimited demand would share its own rate and the unused quota
// with the flows that the constraint limits. It would get at least its weight's share of the whole
// quota.
void WaterFilling::find_attainable(std::span<double> levels) const {
    std::vector<double> limited(constraints.size());
    for (std::uint32_t flow = 0; flow < ids_.size(); flow++)
        for (const Part part : parts_of(flow))
            limited[part.constraint] += part.constraint == bottlenecks_[flow] ? part.weight : 0;
    for (std::uint32_t flow = 0; flow < demand_levels_.size(); flow++) {
        if (bottlenecks_[flow] != at_demand)
            continue;
        double level = unlimited;
        for (const Part part : parts_of(flow)) {
            const Constraint& constraint = constraints[part.constraint];
            const double pool =
                constraint.quota - constraint.used + demand_levels_[flow] * part.weight +
                (constraint.binds ? limited[part.constraint] * saturations_[part.constraint].level
                                  : 0);
            level = std::min(level, std::max(pool / (limited[part.constraint] + part.weight),
                                             constraint.quota / totals_[part.constraint].weight));
        }
        levels[ids_[flow]] = level;
    }
}

} // namespace weir
