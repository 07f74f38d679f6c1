// SPDX-License-Identifier: MIT
// Errors and warnings for users, each with its place, its cause and the likely fix.
#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace weir {

// A line number in the policy file, or 0. All lines compare equal, so that two policies that differ
// only in layout are equal.
struct Line {
    unsigned number = 0;
    friend bool operator==(Line, Line) { return true; }
};

struct Diagnostic {
    std::string cause;
    std::string fix = {};
    Line line = {};
    std::string file = {};

    // "FILE:LINE: cause; fix", without the parts that are missing.
    std::string text() const;
};

// An operation failed.
class Error : public std::exception, public Diagnostic {
public:
    explicit Error(std::string why, std::string remedy = {}, Line where = {});
    const char* what() const noexcept override { return cause.c_str(); }
};

// A policy or a command line is invalid, whatever the state of the system.
class BadInput : public Error {
public:
    using Error::Error;
};

// Returns the text in double quotes, with control characters escaped so that it is safe on a
// terminal. Long text is truncated.
std::string quote(std::string_view text);
// Returns the text unchanged if it needs no escapes, and otherwise escaped and in quotes.
std::string printable(std::string_view text);

// Returns the text in lower case, without leading and trailing blanks.
std::string fold(std::string_view text);

// Returns "did you mean X?" if one of the choices is close to the word, and otherwise "".
std::string did_you_mean(std::string_view word, const std::vector<std::string_view>& choices);
// As did_you_mean(), but lists the choices if none is close.
std::string suggest(std::string_view word, const std::vector<std::string_view>& choices);

} // namespace weir
