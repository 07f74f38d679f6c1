// SPDX-License-Identifier: MIT
// The description of one parameter of a port, a service, a tenant, an edge or a role, and the
// conversion of values to text.
#pragma once

#include <cstdint>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace weir {

// A key with its value, as the policy file and the command line spell it.
struct Field {
    std::string_view key;
    std::string text;
    bool number = false; // needs no quotes in a file
};
using Fields = std::vector<Field>;

// Returns tc-style words, such as "weight 4 ceil 1gbit".
std::string words(const Fields& fields);

// Values are in bits per second, bytes or nanoseconds. A fraction or a percentage is in millionths
// of the whole. A signed value and its bounds are in two's complement.
struct Parameter {
    enum Kind { Rate, Size, Time, Count, Fraction, Switch, Choice, Dscp, Percent };
    std::string_view key;
    std::string_view json_key;
    std::uint16_t attribute; // its netlink attribute
    Kind kind;
    std::uint64_t min, max;
    std::span<const std::string_view> names = {}; // of the values 0, 1, 2 and so on
    std::uint64_t default_value = 0;
    std::uint8_t width = sizeof(std::uint64_t); // of the attribute, in bytes
    bool is_signed = false;
    std::string_view help = {};
};

// Parameters' values, by netlink attribute.
using ParameterValues = std::map<std::uint16_t, std::uint64_t>;

// A choice's value that has no name, as from a newer kernel, is written as a number.
std::string format_parameter(const Parameter& row, std::uint64_t value);

} // namespace weir
