// SPDX-License-Identifier: MIT
// `weir bpf sync`: copies the tenants' weights to the map of wvcc.bpf.o.
#include "command.h"
#include "common/json.h"
#include "libweir/internal/system.h"

#include <bpf/bpf.h>
#include <linux/weir_bpf.h>
#include <sys/socket.h>

#include <cstring>

namespace weir::cli {
namespace {

[[noreturn]] void fail(std::string_view what) {
    const int error = errno;
    throw Error(fmt::format("cannot {}: {}", what, std::strerror(error)),
                error == EPERM    ? "it needs CAP_SYS_ADMIN, outside any user namespace"
                : error == ENOSYS ? "this kernel has no BPF, so use the module tcp_wvcc"
                                  : "");
}

struct KeyOrder {
    bool operator()(const weir_bpf_key& a, const weir_bpf_key& b) const {
        return std::memcmp(&a, &b, sizeof a) < 0;
    }
};
using Entries = std::map<weir_bpf_key, weir_bpf_value, KeyOrder>;

// Returns the trie key that matches every socket of this namespace.
weir_bpf_key namespace_key() {
    weir_bpf_key key{};
    key.bits = WEIR_BPF_NAMESPACE_BITS;
    const Descriptor probe(socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    socklen_t size = sizeof key.cookie;
    if (getsockopt(probe.get(), SOL_SOCKET, SO_NETNS_COOKIE, key.cookie, &size) < 0)
        fail("identify the network namespace");
    return key;
}

struct RankedWeight {
    std::int32_t priority;
    std::uint32_t weight;
};
using RankedWeights = std::map<Prefix, RankedWeight>;

// The trie always picks the longest prefix. So a prefix gets the weight of any shorter prefix that
// covers it and has a higher priority.
std::uint32_t winning_weight(const RankedWeights& ranks, Prefix prefix) {
    RankedWeight best = ranks.at(prefix);
    while (prefix.length > 0) {
        prefix = truncate_prefix(prefix, prefix.length - 1);
        const auto wider = ranks.find(prefix);
        if (wider != ranks.end() && wider->second.priority > best.priority)
            best = wider->second;
    }
    return best.weight;
}

struct Weights {
    std::map<Prefix, std::uint32_t> by_source;
    std::uint32_t heaviest = 1;
    std::vector<std::string> incomplete; // tenants that match on more than the source address
};

Weights weights_of(const std::vector<Owner>& tenants) {
    Weights weights;
    RankedWeights ranks;
    for (const Owner& tenant : tenants) {
        weights.heaviest = std::max(weights.heaviest, tenant.weight);
        bool complete = true;
        for (const Match& match : tenant.matches) {
            Match source_only;
            source_only.priority = match.priority;
            source_only.src = match.src;
            if (!match.src || match != source_only) {
                complete = false;
                continue;
            }
            const RankedWeight ranked{match.priority, tenant.weight};
            RankedWeight& held = ranks.try_emplace(*match.src, ranked).first->second;
            if (ranked.priority > held.priority)
                held = ranked;
        }
        if (!complete)
            weights.incomplete.push_back(tenant.name);
    }
    for (const auto& [prefix, ranked] : ranks)
        weights.by_source[prefix] = winning_weight(ranks, prefix);
    return weights;
}

Entries entries_of(const Weights& weights, const weir_bpf_key& here) {
    Entries entries;
    // Sockets that match no tenant need an entry too, so that their weight of 1 is scaled to the
    // heaviest weight.
    if (weights.heaviest > 1)
        entries[here] = {1, weights.heaviest};
    for (const auto& [prefix, weight] : weights.by_source) {
        weir_bpf_key key = here;
        key.bits = WEIR_BPF_FAMILY_BITS + prefix.length;
        key.size = prefix.size;
        std::memcpy(key.address, prefix.address.data(), prefix.size);
        entries[key] = {weight, weights.heaviest};
    }
    return entries;
}

// Stale entries are deleted last, so that no socket loses its weight during the update.
void fill(int map, const Entries& entries, const weir_bpf_key& here) {
    for (const auto& [key, value] : entries)
        if (bpf_map_update_elem(map, &key, &value, BPF_ANY) < 0)
            fail("write to the BPF map");

    std::vector<weir_bpf_key> stale;
    weir_bpf_key key{};
    for (const void* last = nullptr; bpf_map_get_next_key(map, last, &key) == 0; last = &key)
        if (std::ranges::equal(key.cookie, here.cookie) && !entries.contains(key))
            stale.push_back(key);
    if (errno != ENOENT)
        fail("read the BPF map");
    for (const weir_bpf_key& old : stale)
        if (bpf_map_delete_elem(map, &old) < 0 && errno != ENOENT)
            fail("delete from the BPF map");
}

bool holds_weights(int map) {
    bpf_map_info info{};
    std::uint32_t size = sizeof info;
    return bpf_obj_get_info_by_fd(map, &info, &size) == 0 && info.type == BPF_MAP_TYPE_LPM_TRIE &&
           std::string_view(info.name) == WEIR_BPF_MAP_NAME &&
           info.key_size == sizeof(weir_bpf_key) && info.value_size == sizeof(weir_bpf_value);
}

// Fills every map of the program. There may be several, because sockets keep an unregistered
// program and its map until they close.
void fill_all(const Weights& weights) {
    const weir_bpf_key here = namespace_key();
    const Entries entries = entries_of(weights, here);
    bool found = false;
    for (std::uint32_t id = 0; bpf_map_get_next_id(id, &id) == 0;) {
        const Descriptor map(bpf_map_get_fd_by_id(id));
        if (map.get() >= 0 && holds_weights(map.get())) {
            fill(map.get(), entries, here);
            found = true;
        }
    }
    if (errno != ENOENT)
        fail("list the BPF maps");
    if (!found)
        throw Error("bpf_wvcc is not registered", "run `bpftool struct_ops register wvcc.bpf.o`");
}

void print_weights_json(const Weights& weights) {
    auto prefixes = Json::array();
    for (const auto& [prefix, weight] : weights.by_source)
        prefixes.push_back({{"src", format_prefix(prefix)}, {"weight", weight}});
    print_json({{"prefixes", prefixes}, {"incomplete_tenants", weights.incomplete}});
}

void print_text(const Weights& weights) {
    for (const std::string& name : weights.incomplete)
        fmt::print(stderr, "warning: tenant {}: matches on anything but src are left out\n", name);
    const std::size_t count = weights.by_source.size();
    fmt::print("bpf_wvcc has weights for {} source prefix{}\n", count, count == 1 ? "" : "es");
}

} // namespace

void run_bpf(const Invocation& call) {
    if (call.words.empty() || call.words[0] != "sync")
        throw BadInput("bpf takes the verb sync");
    refuse_extra_words(call.words, 1);
    const Weights weights = weights_of(read_state().owners.tenants);
    fill_all(weights);
    (call.json ? print_weights_json : print_text)(weights);
}

} // namespace weir::cli
