// SPDX-License-Identifier: MIT
// Numbers with units, read and written exactly. The parsers throw BadInput.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

namespace weir {

// Values are in bits per second, bytes and nanoseconds.
enum class Unit { Rate, Size, Time };

// A fraction of the base unit is dropped. Only a size may come without a unit.
std::uint64_t parse_quantity(Unit unit, std::string_view text, std::uint64_t min,
                             std::uint64_t max);
// parse_quantity() reads this back to the same value.
std::string format_quantity(Unit unit, std::uint64_t value);
// What the text's suffix measures, if it has a known one.
std::optional<Unit> unit_of(std::string_view text);

// Decimal, or hexadecimal after "0x".
std::int64_t parse_integer(std::string_view text, std::int64_t min, std::int64_t max);

// "0.125" or "1/8", to the nearest millionth.
std::uint64_t parse_fraction(std::string_view text, std::uint64_t min, std::uint64_t max);
std::string format_fraction(std::uint64_t value);

// What "true", "on", "false" or "off" says.
std::optional<bool> switch_of(std::string_view text);

std::uint8_t parse_dscp(std::string_view text);
std::uint8_t parse_protocol(std::string_view text);
std::string format_protocol(std::uint8_t protocol);

// In lower case, without the blanks around it.
std::string fold(std::string_view text);

} // namespace weir
