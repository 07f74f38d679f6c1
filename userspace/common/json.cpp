// SPDX-License-Identifier: MIT
#include "json.h"

#include <fmt/core.h>

namespace weir {

std::string text_of(const Json& json) {
    return json.dump(-1, ' ', true, Json::error_handler_t::replace);
}

void print_json(const Json& json) {
    fmt::print("{}\n", text_of(json));
}

Json diagnostic_json(const Diagnostic& diagnostic) {
    return {{"message", diagnostic.text()},
            {"cause", diagnostic.cause},
            {"fix", or_null(diagnostic.fix)},
            {"file", or_null(diagnostic.file)},
            {"line", or_null(diagnostic.line.number)}};
}

Json warnings_json(const std::vector<Diagnostic>& warnings) {
    return json_array(warnings, diagnostic_json);
}

} // namespace weir
