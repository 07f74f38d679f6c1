// SPDX-License-Identifier: MIT
// Checks the errors that libweir's parsers throw.
#pragma once

#include "fuzz.h"

#include <weir/error.h>

#include <optional>

// Returns whether the message has a cause and no control characters.
inline bool is_harmless(const weir::Diagnostic& diagnostic) {
    return !diagnostic.cause.empty() && std::ranges::none_of(diagnostic.text(), [](char c) {
        return static_cast<unsigned char>(c) < ' ' || c == '\x7f';
    });
}

// Any exception but BadInput ends the run.
template <class Parse>
auto attempt(const Parse& parse) -> std::optional<decltype(parse())> {
    try {
        return parse();
    } catch (const weir::BadInput& error) {
        REQUIRE(is_harmless(error));
        return {};
    }
}
