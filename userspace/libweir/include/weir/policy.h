// SPDX-License-Identifier: MIT
// A policy as a value, and the pure functions that read, check and write one.
#pragma once

#include <weir/edge.h>
#include <weir/error.h>
#include <weir/fabric.h>
#include <weir/feedback.h>
#include <weir/match.h>
#include <weir/pattern.h>
#include <weir/port_parameters.h>

namespace weir {

enum class OwnerKind { Service, Tenant };
std::string_view name_of(OwnerKind kind);

struct OwnerLines {
    Line name, id, dscp;
    std::vector<Line> matches;
    friend bool operator==(const OwnerLines&, const OwnerLines&) { return true; }
};

// A service or a tenant.
struct Owner {
    std::string name;
    std::uint32_t id = 0; // 0: to be chosen
    std::uint32_t weight = 1;
    std::uint64_t ceil = 0; // 0: none
    std::optional<std::uint8_t> dscp = {};
    std::vector<Match> matches = {};
    OwnerLines lines = {};
    // The parameters that have no member above and are not at their defaults, by WEIR_OWNER_A_*.
    ParameterValues parameters = {};
    bool operator==(const Owner&) const = default;
};

// The part of a policy that applies to a whole namespace, and that the kernel replaces atomically.
struct Owners {
    std::vector<Owner> services, tenants;
    Feedback feedback = {};
    std::vector<Edge> edges = {}; // in a Policy, the edges of all hosts

    std::vector<Owner>& of(OwnerKind kind) {
        return kind == OwnerKind::Service ? services : tenants;
    }
    const std::vector<Owner>& of(OwnerKind kind) const {
        return kind == OwnerKind::Service ? services : tenants;
    }
    bool operator==(const Owners&) const = default;
};

// Returns the service `default` as it is when the policy does not mention it.
Owner default_service();

// A port's overrides for the service of this name, or a service that only this port has.
struct PortClass {
    std::string name;
    std::uint32_t id = 0;
    std::optional<std::uint32_t> weight = {};
    std::optional<std::uint64_t> ceil = {}; // 0 removes the service's ceil
    std::optional<std::uint8_t> dscp = {};
    Line line = {};
    // The overrides that have no member above, by TCA_WEIR_CLASS_*.
    ParameterValues parameters = {};
    bool operator==(const PortClass&) const = default;
};

struct Port {
    std::string device;                  // a name or a pattern
    std::vector<std::string> hosts = {}; // patterns; none: every host
    PortSettings settings = {};
    std::vector<PortClass> classes = {};
    Line line = {};
    Line set_point_line = {}, min_rate_line = {};
    bool operator==(const Port&) const = default;
};

struct Policy {
    Owners owners;
    std::vector<Port> ports;
    Fabric fabric = {};
    bool operator==(const Policy&) const = default;
};

// These read and write single keys, for both the file and the command line. The setters throw
// BadInput.
void set_key(Owner& owner, OwnerKind kind, std::string_view key, std::string_view text);
void set_key(PortClass& port_class, std::string_view key, std::string_view text);
Fields fields(const Owner& owner, OwnerKind kind); // all but the matches
Fields fields(const PortClass& port_class);

// Returns tc-style words, such as "weight 4 match proto tcp".
std::string words(const Owner& owner, OwnerKind kind);

// Reads a file's bytes, in any encoding that decode_text() takes, and validates the result.
// Throws BadInput with the line.
Policy parse_policy(std::string_view bytes);
// Checks what involves more than one key: names, conflicts and counts. Throws BadInput.
void validate(const Policy& policy);
// Returns warnings about what is valid but probably unintended.
std::vector<Diagnostic> warnings(const Policy& policy);
// Returns the text of a policy file. parse_policy() reads it back to the same policy, except for
// the order and the tenants' ids.
std::string format_policy(const Policy& policy);

inline bool applies_to(const Port& port, const std::string& host) {
    return applies_to(port.hosts, host);
}

} // namespace weir
