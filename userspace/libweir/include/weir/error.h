// SPDX-License-Identifier: MIT
// Errors for people: where, why, and the likely fix.
#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace weir {

// A line of the policy file, or 0. It is no part of a value, so all lines compare equal.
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

// Something could not be done.
class Error : public std::exception, public Diagnostic {
public:
    explicit Error(std::string why, std::string remedy = {}, Line where = {});
    const char* what() const noexcept override { return cause.c_str(); }
};

// A policy or a command line is wrong in itself.
class BadInput : public Error {
public:
    using Error::Error;
};

// Users' text in double quotes, with all that a terminal would act on escaped. Long text is cut.
std::string quote(std::string_view text);
// The text itself if it is harmless, else escaped and in quotes.
std::string printable(std::string_view text);

// "did you mean X?" if one of the choices is close to the word, else nothing.
std::string did_you_mean(std::string_view word, const std::vector<std::string_view>& choices);
// The same, but lists the choices if none is close.
std::string suggest(std::string_view word, const std::vector<std::string_view>& choices);

} // namespace weir
