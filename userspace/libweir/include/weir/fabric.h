// SPDX-License-Identifier: MIT
// The fabric: the links, hosts and flows of a policy file, which only the allocator uses.
#pragma once

#include <weir/allocate.h>
#include <weir/error.h>
#include <weir/match.h>

#include <map>
#include <set>

namespace weir {

struct Policy;

struct FabricLink {
    std::array<std::string, 2> between;
    std::uint64_t rate = 0;
    std::array<std::string, 2> devices = {}; // empty: unknown
    Line line = {};
    bool operator==(const FabricLink&) const = default;
};

struct FabricFlow {
    std::string name;
    std::string service;
    std::vector<std::string> path = {}; // if it is empty, `from` and `to` are set
    std::string from = {}, to = {};
    std::optional<std::uint64_t> demand = {}; // of each single flow
    std::uint64_t count = 1;
    std::uint32_t weight = 1;
    Line line = {}, service_line = {}, path_line = {}, from_line = {}, to_line = {};
    bool operator==(const FabricFlow&) const = default;
};

struct FabricHost {
    std::string name;
    std::vector<Prefix> addresses = {};
    bool transit = true;
    Line line = {}, addresses_line = {};
    bool operator==(const FabricHost&) const = default;
};

struct Fabric {
    std::vector<FabricLink> links;
    std::vector<FabricFlow> flows;
    std::vector<FabricHost> hosts;
    // The services' excess weights, by name. They are not in Owner, because the kernel does not use
    // them.
    std::map<std::string, std::uint32_t> excess_weights;
    bool operator==(const Fabric&) const = default;
};

// A policy's fabric with indices in place of names. Links are in the order of the file, nodes are
// in the order in which links name them, and services, including `default`, are sorted by name.
class FabricIndex {
public:
    // Throws BadInput for a host on no link, and for an address or a device that is given twice.
    explicit FabricIndex(const Policy& policy);

    Topology topology; // with every link up
    std::vector<ServiceTerms> services;
    std::vector<std::string> node_names, service_names;

    std::optional<std::uint32_t> node(const std::string& name) const;
    std::optional<std::uint32_t> service(std::string_view name) const;
    // Returns the host with the longest prefix that covers this address or prefix.
    std::optional<std::uint32_t> node_behind(const Prefix& address) const;
    // Returns the link that has this device at this node.
    std::optional<std::uint32_t> link_at(std::uint32_t node, const std::string& device) const;

    // Throws BadInput, with the line, for an unknown service or node, or if there is no route.
    FlowGroup group(const FabricFlow& flow, Routing& routing) const;
    std::vector<FlowGroup> groups(std::span<const FabricFlow> flows, Routing& routing) const;

private:
    struct PrefixHash {
        std::size_t operator()(const Prefix& prefix) const;
    };

    void add_link(const FabricLink& link);
    void add_host(const FabricHost& host);
    std::uint32_t known_node(const std::string& name, Line line) const;
    FlowRoute route(const FabricFlow& flow, Routing& routing) const;

    std::unordered_map<std::string, std::uint32_t> nodes_;
    std::map<std::pair<std::uint32_t, std::string>, std::uint32_t> devices_;
    std::unordered_map<Prefix, std::uint32_t, PrefixHash> prefixes_;
    std::set<std::uint8_t, std::greater<>> lengths_; // the lengths that occur in prefixes_
};

// A policy's validate() and warnings() call these.
void validate_fabric(const Policy& policy);
void warn_of_fabric(const Fabric& fabric, std::vector<Diagnostic>& warnings);

std::string_view name_of(Limit limit);

} // namespace weir
