// SPDX-License-Identifier: MIT
// An edge: a device on which weir controls the traffic of a guest, or of the host itself.
#pragma once

#include <weir/error.h>
#include <weir/roles.h>

#include <linux/weir_edge.h>
#include <linux/weir_stream.h>

namespace weir {

struct Edge {
    std::string device;                    // a name or a pattern
    std::vector<std::string> hosts = {};   // patterns; none: every host
    std::string service = {}, tenant = {}; // names, or empty
    // These hold values of the enums in <linux/weir_edge.h>.
    std::uint32_t faces = WEIR_FACES_GUEST;
    std::uint32_t wvcc = WEIR_WVCC_OFF;
    std::uint32_t untracked = WEIR_UNTRACKED_LIMIT;
    std::uint32_t law = WEIR_LAW_WVCC;
    std::uint32_t max_connections = WEIR_CONNECTIONS_DEFAULT;
    std::uint32_t max_streams = WEIR_STREAMS_DEFAULT;
    RoleSettings throttle = {};
    Line line = {}, service_line = {}, tenant_line = {};
    // The parameters that have no member above and are not at their defaults, by WEIR_EDGE_A_*.
    ParameterValues parameters = {};
    bool operator==(const Edge&) const = default;
};

// Returns every key but `hosts`, which only a file has.
const std::vector<std::string_view>& edge_keys();
// The value of `throttle` is as for set_role(). Throws BadInput.
void set_key(Edge& edge, std::string_view key, std::string_view text);
// Returns the keys that are not at their defaults, except for the throttle.
Fields fields(const Edge& edge);
// Returns every key except for the throttle. A service or a tenant that is not set has empty text.
Fields all_fields(const Edge& edge);
// Returns tc-style words for all that is not at its default.
std::string words(const Edge& edge);

// Throws BadInput if the kernel would refuse the edge's device name or pattern.
void validate_device(const Edge& edge);

} // namespace weir
