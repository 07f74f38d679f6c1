// SPDX-License-Identifier: MIT
// Times kernel/algo on the host CPU. The argument is the number of entries in use, and the largest
// far exceed the CPU's caches. Each step depends on the last, so cache misses do not overlap.
#include "scatter.h"

#include <benchmark/benchmark.h>

#include <algorithm>
#include <map>
#include <memory>
#include <random>

extern "C" {
#include "algo/classify/classifier.h"
#include "algo/qcn/cp.h"
#include "algo/sched/drr.h"
}

namespace {

// Returns the i-th of a sequence of /24 networks that is spread over the address space.
u32 network(size_t i) {
    return static_cast<u32>(i * 2654435761 << 8);
}

weir_key key_from(u32 source) {
    weir_key key{};
    key.family = WEIR_IPV4;
    for (int byte = 0; byte < 4; byte++)
        key.src[byte] = source >> (24 - 8 * byte);
    return key;
}

template <class Find>
void look_up(benchmark::State& state, const Find& find) {
    Scatter scatter(state.range(0));
    u32 owner = 0;
    for ([[maybe_unused]] auto step : state) {
        const size_t i = scatter.next(owner);
        owner = find(network(i));
        if (owner != i + 1)
            state.SkipWithError("the wrong owner");
    }
}

void classifier(benchmark::State& state) {
    std::vector<weir_match> matches(state.range(0));
    for (size_t i = 0; i < matches.size(); i++) {
        matches[i].key = key_from(network(i));
        matches[i].src_len = 24 + i % 9;
        matches[i].keys = WEIR_KEY_SRC;
        matches[i].owner = i + 1;
    }
    weir_classifier trie{};
    if (weir_classifier_build(&trie, matches.data(), matches.size())) {
        state.SkipWithError("the classifier was refused");
        return;
    }
    look_up(state, [&](u32 source) {
        const weir_key key = key_from(source);
        return weir_classifier_find(&trie, &key);
    });
    state.counters["MB"] = trie.size * 4 / 1e6;
    weir_classifier_free(&trie);
}

// The peer: prefixes that do not nest need only a sorted tree.
void sorted_tree(benchmark::State& state) {
    std::map<u32, u32, std::greater<>> owners;
    for (u32 i = 0; i < state.range(0); i++)
        owners[network(i)] = i + 1;
    look_up(state, [&](u32 source) { return owners.lower_bound(source)->second; });
}

// Every queue is backlogged. Queues are 512 bytes apart, as they are inside classes.
void scheduler(benchmark::State& state) {
    struct alignas(512) Class {
        weir_drr_queue queue;
    };
    std::vector<Class> classes(state.range(0));
    const auto drr = std::make_unique<weir_drr>();
    weir_drr_init(drr.get());
    for (size_t n = 0; n < classes.size(); n++) {
        auto* queue = &classes[n * 40507 % classes.size()].queue;
        weir_drr_set_weight(drr.get(), queue, 1 + n % 100);
        weir_drr_activate(drr.get(), queue);
    }
    for ([[maybe_unused]] auto step : state)
        weir_drr_charge(drr.get(), weir_drr_next(drr.get()), 1514, true);
}

// Each timer that expires is set again, as a limiter's is.
void wheel(benchmark::State& state) {
    std::vector<weir_timer> timers(state.range(0));
    const auto all = std::make_unique<weir_wheel>();
    weir_wheel_init(all.get());
    Scatter scatter(timers.size());
    for (auto& timer : timers)
        weir_wheel_add(all.get(), &timer, scatter.next(0) * WEIR_US);
    u64 now = 0;
    for ([[maybe_unused]] auto step : state) {
        weir_timer* timer = nullptr;
        while (!(timer = weir_wheel_expire(all.get(), now)))
            now += WEIR_US;
        weir_wheel_add(all.get(), timer, now + scatter.next(0) * WEIR_US);
    }
}

// Times the slow path at 100 Gbit/s. Each source address is a tenant.
void congestion_point(benchmark::State& state) {
    const auto cp = std::make_unique<weir_cp>();
    if (weir_cp_init(cp.get(), state.range(0))) {
        state.SkipWithError("no memory");
        return;
    }
    cp->key = {{0x9e3779b9, 0x7f4a7c15, 3, 4, 5, 6, 7, 8, 9, 10}, 0xd1342543de82ef95};
    weir_queue_view view{};
    cp->port_rate = view.max_rate = view.port_rate = 100'000'000'000;
    weir_overrides overrides{};
    overrides.value[WEIR_NOTIFY_A_PRESET] = WEIR_PRESET_DEFAULT;
    weir_notify_resolve(&cp->params, &overrides, cp->port_rate, 1 << 20);
    weir_cp_queue queue{};
    weir_cp_init_queue(&queue, 1);
    view.now = WEIR_SECOND;
    view.backlog = cp->params.set_point;
    Scatter scatter(state.range(0));
    u32 verdict = 0;
    for ([[maybe_unused]] auto step : state) {
        const weir_key key = key_from(network(scatter.next(verdict)));
        view.now += 120;
        view.port_sent = view.sent += 1500;
        auto* tenant = weir_cp_find_tenant(cp.get(), &queue, 0, &key, view.now);
        if (tenant)
            tenant->af.weight = 1;
        const u64 pair = weir_hash_pair(&cp->key, &key);
        const weir_cp_arrival arrival{view, &key, pair, 1500, false, false, false, 0};
        weir_feedback feedback{};
        verdict = weir_cp_arrive(cp.get(), &queue, tenant, &arrival, &feedback);
    }
    weir_cp_uninit(cp.get());
}

} // namespace

int main(int argc, char** argv) {
    const auto add = [](const char* name, void (*run)(benchmark::State&), int most) {
        benchmark::RegisterBenchmark(name, run)->Arg(16)->Arg(4096)->Arg(most);
    };
    add("classifier", classifier, 1 << 18);
    add("sorted_tree", sorted_tree, 1 << 18);
    add("scheduler", scheduler, 1 << 20);
    add("wheel", wheel, 1 << 22);
    add("congestion_point", congestion_point, 1 << 18);
    benchmark::Initialize(&argc, argv);
    return benchmark::RunSpecifiedBenchmarks() ? 0 : 1;
}
