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
    Json json;
    json["message"] = diagnostic.text();
    json["cause"] = diagnostic.cause;
    json["fix"] = or_null(diagnostic.fix);
    json["file"] = or_null(diagnostic.file);
    json["line"] = or_null(diagnostic.line.number);
    return json;
}

Json warnings_json(const std::vector<Diagnostic>& warnings) {
    Json list = Json::array();
    for (const Diagnostic& warning : warnings)
        list.push_back(diagnostic_json(warning));
    return list;
}

} // namespace weir
