// SPDX-License-Identifier: MIT
// Reads a policy file, and converts it from any common encoding to text that a TOML parser accepts.
#pragma once

#include <cstddef>
#include <string>
#include <string_view>

namespace weir {

constexpr std::size_t max_file_size = std::size_t{64} << 20;

// "-" is standard input. Throws BadInput.
std::string read_file(const std::string& path);

// Takes UTF-8, UTF-16 and UTF-32, with any line ends. Comments are dropped, so they may be in any
// code page. Lines keep their numbers. Throws BadInput.
std::string decode_text(std::string_view bytes);

} // namespace weir
