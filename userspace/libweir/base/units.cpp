// SPDX-License-Identifier: MIT
#include "libweir/internal/keys.h"

#include <weir/units.h>

#include <fmt/format.h>
#include <linux/weir.h>
#include <linux/weir_qcn.h>

#include <charconv>
#include <cmath>

namespace weir {
namespace {

__extension__ using Wide = unsigned __int128;

struct Suffix {
    std::string_view name;
    std::uint64_t scale;
    // Whether format_quantity() uses it. Those that it uses come first, in rising order.
    bool written = false;
};

constexpr std::uint64_t K = 1000, Ki = 1024;
// clang-format off
constexpr Suffix rates[] = {
    {"bit", 1, true}, {"kbit", K, true}, {"mbit", K * K, true}, {"gbit", K * K * K, true},
    {"tbit", K * K * K * K, true},
    {"kibit", Ki}, {"mibit", Ki * Ki}, {"gibit", Ki * Ki * Ki}, {"tibit", Ki * Ki * Ki * Ki}};
constexpr Suffix sizes[] = {
    {"b", 1, true}, {"kb", Ki, true}, {"mb", Ki * Ki, true}, {"gb", Ki * Ki * Ki, true},
    {"k", Ki}, {"m", Ki * Ki}, {"g", Ki * Ki * Ki},
    {"kib", Ki}, {"mib", Ki * Ki}, {"gib", Ki * Ki * Ki}, {"byte", 1}, {"bytes", 1}};
constexpr Suffix times[] = {
    {"ns", 1, true}, {"us", K, true}, {"ms", K * K, true}, {"s", K * K * K, true},
    {"nsec", 1}, {"usec", K}, {"msec", K * K}, {"sec", K * K * K},
    {"nsecs", 1}, {"usecs", K}, {"msecs", K * K}, {"secs", K * K * K},
    {"\u00b5s", K}, {"\u03bcs", K}};

struct Named {
    std::string_view name;
    std::uint8_t value;
};

constexpr Named dscps[] = {
    {"be", 0}, {"df", 0}, {"le", 1}, {"va", 44}, {"ef", 46},
    {"cs0", 0}, {"cs1", 8}, {"cs2", 16}, {"cs3", 24},
    {"cs4", 32}, {"cs5", 40}, {"cs6", 48}, {"cs7", 56},
    {"af11", 10}, {"af12", 12}, {"af13", 14}, {"af21", 18}, {"af22", 20}, {"af23", 22},
    {"af31", 26}, {"af32", 28}, {"af33", 30}, {"af41", 34}, {"af42", 36}, {"af43", 38}};

// /etc/protocols is not used, so that a policy file means the same on every host.
constexpr Named protocols[] = {
    {"icmp", 1}, {"igmp", 2}, {"ipip", 4}, {"tcp", 6}, {"udp", 17}, {"dccp", 33}, {"gre", 47},
    {"esp", 50}, {"ah", 51}, {"icmpv6", 58}, {"ipv6-icmp", 58}, {"ospf", 89}, {"pim", 103},
    {"vrrp", 112}, {"l2tp", 115}, {"sctp", 132}, {"udplite", 136}, {"udp-lite", 136}};
// clang-format on

std::span<const Suffix> suffixes(Unit unit) {
    if (unit == Unit::Rate)
        return rates;
    if (unit == Unit::Size)
        return sizes;
    return times;
}

bool strip_end(std::string_view& text, std::string_view end) {
    if (!text.ends_with(end))
        return false;
    text.remove_suffix(end.size());
    return true;
}

std::optional<std::uint64_t> scale_of(Unit unit, std::string_view suffix) {
    if (unit == Unit::Rate) {
        if (!strip_end(suffix, "/s"))
            strip_end(suffix, "/sec");
        strip_end(suffix, "s");
    }
    for (const Suffix& known : suffixes(unit))
        if (known.name == suffix)
            return known.scale;
    return {};
}

struct Parts {
    std::string number, suffix;
};

Parts split(std::string_view text) {
    const std::string folded = fold(text);
    const std::size_t end = std::min(folded.find_first_not_of("0123456789.,"), folded.size());
    return {folded.substr(0, end), fold(folded.substr(end))};
}

// Returns the number times the scale, rounded down, or nothing if it is not a plain decimal number.
std::optional<Wide> multiply(std::string_view number, std::uint64_t scale) {
    constexpr std::size_t most_digits = 24; // 10^24 times any scale fits in 128 bits
    const auto points = static_cast<std::size_t>(std::ranges::count(number, '.'));
    if (points > 1 || number.size() == points || number.size() > most_digits)
        return {};
    Wide digits = 0, divisor = 1;
    bool fraction = false;
    for (char c : number) {
        if (c == '.') {
            fraction = true;
            continue;
        }
        digits = digits * 10 + static_cast<unsigned>(c - '0');
        divisor *= fraction ? 10 : 1;
    }
    return digits * scale / divisor;
}

// tc reads "mbps" as bytes and people as bits, and "Mb/s" and "MB/s" differ only in case.
void refuse_bits_or_bytes(std::string_view text, const Parts& parts) {
    std::string_view prefix = parts.suffix;
    if (!strip_end(prefix, "bps") && !strip_end(prefix, "b/s"))
        return;
    const auto scale = scale_of(Unit::Rate, std::string(prefix) + "bit");
    const auto bits = scale ? multiply(parts.number, *scale) : std::nullopt;
    if (bits && *bits <= UINT64_MAX / 8)
        throw BadInput(
            fmt::format("{} could be bits or bytes", quote(text)),
            fmt::format(R"(write "{}{}bit" if you mean bits, or "{}" if you mean bytes)",
                        parts.number, prefix,
                        format_quantity(Unit::Rate, static_cast<std::uint64_t>(*bits) * 8)));
}

std::uint8_t parse_named(std::span<const Named> table, std::string_view text, int max,
                         std::string_view what, std::string_view examples) {
    const std::string folded = fold(text);
    if (folded.find_first_of("-0123456789") == 0)
        return static_cast<std::uint8_t>(parse_integer(text, 0, max));
    if (const auto named = std::ranges::find(table, folded, &Named::name); named != table.end())
        return named->value;
    throw BadInput(fmt::format("{} is not a {}", quote(text), what),
                   guess_or(folded, names_of(table),
                            fmt::format("write 0 to {}, or a name such as {}", max, examples)));
}

std::optional<double> decimal(std::string_view text) {
    const std::string folded = fold(text);
    const char* end = folded.data() + folded.size();
    double value = 0;
    const auto [stop, error] = std::from_chars(folded.data(), end, value);
    if (stop != end || error != std::errc() || !std::isfinite(value))
        return {};
    return value;
}

BadInput out_of_range(std::string_view text, const auto& min, const auto& max) {
    return BadInput(fmt::format("{} is out of range", quote(text)),
                    fmt::format("use {} to {}", min, max));
}

// Takes a number that has a decimal point.
std::string without_trailing_zeros(std::string number) {
    number.erase(number.find_last_not_of('0') + 1);
    if (number.back() == '.')
        number.pop_back();
    return number;
}

} // namespace

std::optional<Unit> unit_of(std::string_view text) {
    const Parts parts = split(text);
    for (Unit unit : {Unit::Rate, Unit::Size, Unit::Time})
        if (scale_of(unit, parts.suffix))
            return unit;
    return {};
}

std::uint64_t parse_quantity(Unit unit, std::string_view text, std::uint64_t min,
                             std::uint64_t max) {
    const Parts parts = split(text);
    if (parts.number.find(',') != std::string::npos)
        throw BadInput(fmt::format("the comma in {} could mean two things", quote(text)),
                       R"(write a decimal point, as in "2.5", and no separator of thousands)");
    if (unit == Unit::Rate)
        refuse_bits_or_bytes(text, parts);
    if (unit != Unit::Size && parts.suffix.empty() && multiply(parts.number, 1))
        throw BadInput(fmt::format("{} has no unit", quote(text)),
                       fmt::format(unit == Unit::Rate
                                       ? fmt::runtime(R"(write "{0}bit", "{0}mbit" or "{0}gbit")")
                                       : fmt::runtime(R"(write "{0}us" or "{0}ms")"),
                                   parts.number));

    const bool bytes = parts.suffix.empty() && parts.number.find('.') == std::string::npos;
    const auto scale = bytes ? 1 : scale_of(unit, parts.suffix);
    const auto value = scale ? multiply(parts.number, *scale) : std::nullopt;
    if (!value) {
        constexpr std::string_view nouns[] = {"rate", "size", "time"};
        constexpr std::string_view examples[] = {
            R"(bit, kbit, mbit, gbit or tbit, as in "2.5gbit")",
            R"(b, kb, mb or gb, as in "150kb")", R"(ns, us, ms or s, as in "200us")"};
        const auto index = static_cast<std::size_t>(unit);
        throw BadInput(fmt::format("{} is not a {}", quote(text), nouns[index]),
                       fmt::format("write a number and {}", examples[index]));
    }
    if (*value < min || *value > max)
        throw out_of_range(text, format_quantity(unit, min), format_quantity(unit, max));
    return static_cast<std::uint64_t>(*value);
}

std::string format_quantity(Unit unit, std::uint64_t value) {
    // Pick the largest unit in which the value has at most three decimals.
    Suffix best = suffixes(unit).front();
    for (const Suffix& suffix : suffixes(unit))
        if (suffix.written && value >= suffix.scale && value % suffix.scale * K % suffix.scale == 0)
            best = suffix;
    return without_trailing_zeros(
               fmt::format("{}.{:03}", value / best.scale, value % best.scale * K / best.scale))
        .append(best.name);
}

std::int64_t parse_integer(std::string_view text, std::int64_t min, std::int64_t max) {
    const std::string folded = fold(text);
    const bool hex = folded.starts_with("0x") && !folded.starts_with("0x-");
    const char* end = folded.data() + folded.size();
    std::int64_t value = 0;
    const auto [stop, error] =
        std::from_chars(folded.data() + (hex ? 2 : 0), end, value, hex ? 16 : 10);
    if (stop != end || error == std::errc::invalid_argument)
        throw BadInput(fmt::format("{} is not a whole number", quote(text)),
                       fmt::format("use {} to {}", min, max));
    if (error != std::errc() || value < min || value > max)
        throw out_of_range(text, min, max);
    return value;
}

std::uint64_t parse_fraction(std::string_view text, std::uint64_t min, std::uint64_t max) {
    const std::size_t slash = text.find('/');
    const auto above = decimal(text.substr(0, slash));
    const auto below = slash == std::string_view::npos ? 1.0 : decimal(text.substr(slash + 1));
    if (!above || !below || *below <= 0)
        throw BadInput(fmt::format("{} is not a number", quote(text)),
                       R"(write it like 0.125 or "1/8")");
    const double value = std::round(*above * WEIR_FRACTION_ONE / *below);
    if (*above < 0 || value < static_cast<double>(min) || value > static_cast<double>(max))
        throw out_of_range(text, format_fraction(min), format_fraction(max));
    if (value == 0 && *above != 0) // 0 often turns a mechanism off
        throw BadInput(fmt::format("{} would be rounded to 0", quote(text)),
                       fmt::format("use 0, or at least {}", format_fraction(1)));
    return static_cast<std::uint64_t>(value);
}

std::string format_fraction(std::uint64_t value) {
    return without_trailing_zeros(
        fmt::format("{}.{:06}", value / WEIR_FRACTION_ONE, value % WEIR_FRACTION_ONE));
}

std::optional<bool> switch_of(std::string_view text) {
    const std::string word = fold(text);
    if (word == "true" || word == "on")
        return true;
    if (word == "false" || word == "off")
        return false;
    return {};
}

std::uint8_t parse_dscp(std::string_view text) {
    return parse_named(dscps, text, WEIR_DSCP_MAX, "DSCP", "EF, AF11 or CS1");
}

std::uint8_t parse_protocol(std::string_view text) {
    return parse_named(protocols, text, UINT8_MAX, "protocol", "tcp, udp or icmp");
}

std::string format_protocol(std::uint8_t protocol) {
    const auto* named = std::ranges::find(protocols, protocol, &Named::value);
    return named == std::end(protocols) ? std::to_string(protocol) : std::string(named->name);
}

} // namespace weir
