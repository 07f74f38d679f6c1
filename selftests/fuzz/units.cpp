// SPDX-License-Identifier: MIT
// Single values: each reads back as it is written, and means the same to the tc plugin.
#include "refusal.h"

#include <weir/match.h>
#include <weir/units.h>

extern "C" {
#include "tc/value.h"
}

using namespace weir;

namespace {

void check_plugin(weir_unit unit, const std::string& text, std::optional<std::uint64_t> wanted) {
    __u64 value = 0, again = 0;
    if (text.find('\0') != std::string::npos || !weir_value_parse(unit, text.c_str(), &value))
        return;
    REQUIRE(!wanted || value == *wanted);
    char written[WEIR_VALUE_LEN];
    if (unit == WEIR_UNIT_FRACTION && value > 1ULL << 40) // far over any parameter's bound
        return;
    REQUIRE(weir_value_parse(unit, weir_value_format(unit, value, written), &again));
    REQUIRE(again == value);
}

template <class Parse, class Format>
auto round_trip(const std::string& text, const Parse& parse, const Format& format) {
    const auto value = attempt([&] { return parse(text); });
    if (value)
        REQUIRE(parse(format(*value)) == *value);
    return value;
}

void check_quantity(Unit unit, weir_unit plugins, const std::string& text) {
    auto parse = [&](const std::string& its) { return parse_quantity(unit, its, 0, INT64_MAX); };
    auto format = [&](std::uint64_t value) { return format_quantity(unit, value); };
    check_plugin(plugins, text, round_trip(text, parse, format));
}

} // namespace

void fuzz(Input& input) {
    const char kind = static_cast<char>(input.byte());
    const std::string text = input.text();
    auto fraction = [](const std::string& its) { return parse_fraction(its, 0, 1ULL << 40); };
    auto integer = [](const std::string& its) { return parse_integer(its, INT64_MIN, INT64_MAX); };
    auto decimal = [](auto value) { return std::to_string(value); };
    switch (kind) {
    case 'r':
        return check_quantity(Unit::Rate, WEIR_UNIT_RATE, text);
    case 's':
        return check_quantity(Unit::Size, WEIR_UNIT_SIZE, text);
    case 't':
        return check_quantity(Unit::Time, WEIR_UNIT_TIME, text);
    case 'f':
        return check_plugin(WEIR_UNIT_FRACTION, text, round_trip(text, fraction, format_fraction));
    case 'n':
        return check_plugin(WEIR_UNIT_NUMBER, text, round_trip(text, integer, decimal));
    case 'd':
        return check_plugin(WEIR_UNIT_DSCP, text, round_trip(text, parse_dscp, decimal));
    case 'p':
        return void(round_trip(text, parse_protocol, format_protocol));
    case 'a':
        return void(round_trip(text, parse_prefix, format_prefix));
    default:
        return check_plugin(WEIR_UNIT_SWITCH, text, switch_of(text));
    }
}
