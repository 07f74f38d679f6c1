// SPDX-License-Identifier: MIT
#include "edges.h"

#include <fmt/core.h>

#include <algorithm>
#include <tuple>
#include <unordered_map>

namespace weir {

std::vector<Edge> bind_edges(const Policy& policy, const State& state, const std::string& host,
                             EdgeNames names) {
    std::vector<Edge> edges;
    std::unordered_map<std::string, const Edge*> seen;
    for (const Edge& given : policy.owners.edges) {
        if (!applies_to(given.hosts, host))
            continue;
        Edge& edge = edges.emplace_back(given);
        edge.hosts.clear();
        if (names == EdgeNames::LookUp && !is_pattern(edge.device)) {
            edge.device = escape_pattern(state.device(edge.device, edge.line).name);
            validate_device(edge);
        }
        const auto [first, fresh] = seen.emplace(edge.device, &given);
        if (!fresh)
            throw BadInput(fmt::format("edges {} (line {}) and {} both apply to {}",
                                       quote(first->second->device), first->second->line.number,
                                       quote(given.device), quote(edge.device)),
                           "remove one of them, or give them different hosts", given.line);
    }
    if (edges.size() > WEIR_EDGES_MAX)
        throw BadInput("too many edges",
                       fmt::format("the most is {} on a host; a pattern covers any number of "
                                   "devices",
                                   WEIR_EDGES_MAX),
                       edges[WEIR_EDGES_MAX].line);

    // Names come first, then patterns from the longest to the shortest. Patterns of equal length
    // keep the order of the file, which decides between them.
    std::ranges::stable_sort(edges, {}, [](const Edge& edge) {
        const bool pattern = is_pattern(edge.device);
        return std::tuple(pattern, pattern ? -std::ssize(edge.device) : 0,
                          pattern ? std::string_view() : std::string_view(edge.device));
    });
    return edges;
}

std::vector<Change> compare_edges(const std::vector<Edge>& before, const std::vector<Edge>& after) {
    std::vector<Change> changes;
    auto note = [&](Change::Action action, const Edge* was, const Edge* now) {
        changes.push_back({action, "edge", (now ? now : was)->device, "", was ? words(*was) : "",
                           now ? words(*now) : ""});
    };
    std::unordered_map<std::string_view, const Edge*> old;
    for (const Edge& edge : before)
        old.emplace(edge.device, &edge);

    const Edge* latest = nullptr; // of the edges seen so far, the last in the old order
    for (const Edge& edge : after) {
        const auto found = old.extract(edge.device);
        if (!found) {
            note(Change::Add, nullptr, &edge);
            continue;
        }
        const Edge* was = found.mapped();
        const bool overtaken = latest && was < latest;
        if (overtaken || *was != edge)
            note(Change::Modify, was, &edge);
        if (overtaken)
            changes.back().after += fmt::format("{}(now after {})", words(edge).empty() ? "" : " ",
                                                printable(latest->device));
        else
            latest = was;
    }
    for (const Edge& edge : before)
        if (old.contains(edge.device))
            note(Change::Remove, &edge, nullptr);
    return changes;
}

} // namespace weir
