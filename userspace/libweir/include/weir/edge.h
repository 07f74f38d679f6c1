// SPDX-License-Identifier: MIT
// An edge of the policy: where weir works on behalf of a guest, or of the host itself.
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
    // Values of the enums in <linux/weir_edge.h>
    std::uint32_t faces = WEIR_FACES_GUEST;
    std::uint32_t wvcc = WEIR_WVCC_OFF;
    std::uint32_t untracked = WEIR_UNTRACKED_LIMIT;
    std::uint32_t law = WEIR_LAW_WVCC;
    std::uint32_t max_connections = WEIR_CONNECTIONS_DEFAULT;
    std::uint32_t max_streams = WEIR_STREAMS_DEFAULT;
    RoleSettings throttle = {};
    Line line = {}, service_line = {}, tenant_line = {};
    bool operator==(const Edge&) const = default;
};

// All but `hosts`, which only a file has.
const std::vector<std::string_view>& edge_keys();
// The throttle takes what set_role() does. Throws BadInput.
void set_key(Edge& edge, std::string_view key, std::string_view text);
// The keys that are not at their defaults. Neither this nor the next has the throttle.
Fields fields(const Edge& edge);
// Every key. The text of a service or tenant that is not set is empty.
Fields all_fields(const Edge& edge);
// All that is not at its default, as the command takes it.
std::string words(const Edge& edge);

// Refuses a name or a pattern that the kernel cannot take. Throws BadInput.
void validate_device(const Edge& edge);

} // namespace weir
