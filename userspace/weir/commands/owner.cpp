// SPDX-License-Identifier: MIT
// The commands `weir service` and `weir tenant`.
#include "change.h"
#include "libweir/internal/schema.h"

namespace weir::cli {
namespace {

void run_owner(const Invocation& call, OwnerKind kind) {
    const Request request = parse_request(call.words);
    if (request.verb) {
        const std::string first = request.words.empty() ? "" : request.words[0];
        if (!schema().service.has(first) && std::ranges::count(match_keys(), first))
            throw BadInput(fmt::format("{} is a key of a match", quote(first)),
                           fmt::format("write `match {} ...`", first));
        edit(call, [&](Policy& policy, const State&) {
            edit_owner(policy, kind, *request.verb, *request.name, request.words);
        });
        return;
    }
    const State state = read_state();
    if (request.name)
        call.output->owners(kind, {&find_owner(state.owners, kind, *request.name), 1});
    else
        call.output->owners(kind, state.owners.of(kind));
}

} // namespace

void run_service(const Invocation& call) {
    run_owner(call, OwnerKind::Service);
}

void run_tenant(const Invocation& call) {
    run_owner(call, OwnerKind::Tenant);
}

} // namespace weir::cli
