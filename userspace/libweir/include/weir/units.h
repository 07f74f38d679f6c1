// SPDX-License-Identifier: MIT
// Numbers with units, read and written exactly. The parsers throw BadInput.
#pragma once

#include <weir/error.h>

#include <cstdint>
#include <optional>

namespace weir {

// Values are in bits per second, bytes and nanoseconds.
enum class Unit { Rate, Size, Time };

// Rounds down to the base unit. Only a size may be given without a unit.
std::uint64_t parse_quantity(Unit unit, std::string_view text, std::uint64_t min,
                             std::uint64_t max);
// parse_quantity() reads this back to the same value.
std::string format_quantity(Unit unit, std::uint64_t value);
// Returns what the text's suffix measures, if the suffix is known.
std::optional<Unit> unit_of(std::string_view text);

// Reads a decimal number, or a hexadecimal one after "0x".
std::int64_t parse_integer(std::string_view text, std::int64_t min, std::int64_t max);

// Reads "0.125" or "1/8", and returns the nearest number of millionths.
std::uint64_t parse_fraction(std::string_view text, std::uint64_t min, std::uint64_t max);
std::string format_fraction(std::uint64_t value);

// Reads "true", "on", "false" or "off". Returns nothing for any other text.
std::optional<bool> switch_of(std::string_view text);

std::uint8_t parse_dscp(std::string_view text);
std::uint8_t parse_protocol(std::string_view text);
std::string format_protocol(std::uint8_t protocol);

} // namespace weir
