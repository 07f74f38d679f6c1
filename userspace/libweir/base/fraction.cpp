// SPDX-License-Identifier: MIT
// The part of <weir/units.h> for numbers that the kernel holds in millionths.
#include <weir/error.h>
#include <weir/units.h>

#include <fmt/core.h>
#include <linux/weir_qcn.h>

#include <charconv>
#include <cmath>

namespace weir {
namespace {

std::optional<double> decimal(std::string_view text) {
    const std::string folded = fold(text);
    const char* end = folded.data() + folded.size();
    double value = 0;
    const auto [stop, error] = std::from_chars(folded.data(), end, value);
    if (stop != end || error != std::errc() || !std::isfinite(value))
        return {};
    return value;
}

} // namespace

std::uint64_t parse_fraction(std::string_view text, std::uint64_t min, std::uint64_t max) {
    const std::size_t slash = text.find('/');
    const auto above = decimal(text.substr(0, slash));
    const auto below = slash == std::string_view::npos ? 1.0 : decimal(text.substr(slash + 1));
    if (!above || !below || *below <= 0)
        throw BadInput(fmt::format("{} is not a number", quote(text)),
                       R"(write it like 0.125 or "1/8")");
    const double value = std::round(*above * WEIR_FRACTION_ONE / *below);
    if (*above < 0 || value < static_cast<double>(min) || value > static_cast<double>(max))
        throw BadInput(fmt::format("{} is out of range", quote(text)),
                       fmt::format("use {} to {}", format_fraction(min), format_fraction(max)));
    if (value == 0 && *above != 0) // 0 often turns a mechanism off
        throw BadInput(fmt::format("{} would be rounded to 0", quote(text)),
                       fmt::format("use 0, or at least {}", format_fraction(1)));
    return static_cast<std::uint64_t>(value);
}

std::string format_fraction(std::uint64_t value) {
    std::string text =
        fmt::format("{}.{:06}", value / WEIR_FRACTION_ONE, value % WEIR_FRACTION_ONE);
    text.erase(text.find_last_not_of('0') + 1);
    if (text.back() == '.')
        text.pop_back();
    return text;
}

} // namespace weir
