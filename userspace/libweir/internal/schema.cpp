// SPDX-License-Identifier: MIT
#include "schema.h"

#include <weir/units.h>

#include <fmt/format.h>

#include <algorithm>

namespace weir {
namespace {

using enum Parameter::Kind;

// A Kind has the number of its weir_param_unit, and the first three also that of their Unit.
static_assert(int{Choice} == WEIR_PARAM_CHOICE && int{Percent} == WEIR_PARAM_PERCENT);
static_assert(int{Time} == int(Unit::Time));

struct KindText {
    std::string_view json_suffix, placeholder, noun = {}, example = {};
};
// Indexed by Parameter::Kind.
constexpr KindText kind_texts[] = {{"_bps", "RATE", "rate", "2gbit"},
                                   {"_bytes", "SIZE", "size", "30kb"},
                                   {"_ns", "TIME", "time", "200us"},
                                   {"", "N"},
                                   {"", "FRACTION"},
                                   {"", "on|off"},
                                   {"", ""},
                                   {"", "N|none"},
                                   {"_percent", "N%"}};

std::vector<std::string_view> split_words(std::string_view text) {
    std::vector<std::string_view> names;
    for (std::size_t start = 0; start < text.size(); start += names.back().size() + 1)
        names.push_back(text.substr(start, text.find('|', start) - start));
    return names;
}

// A choice's words below its minimum name values that users cannot give.
std::span<const std::string_view> accepted_names(const Parameter& row) {
    return row.names.subspan(row.kind == Choice ? row.min : 0);
}

// Returns the alternative that the text's word or unit selects.
const Parameter& pick(std::span<const Parameter> rows, std::string_view text) {
    const std::string word = fold(text);
    for (const Parameter& row : rows)
        if (find_name(row, text) || (row.kind == Percent && word.ends_with('%')))
            return row;
    if (rows.size() == 1 || rows[1].kind == Percent)
        return rows[0];
    const auto row =
        std::ranges::find(rows, unit_of(text), [](auto& each) { return Unit(each.kind); });
    const KindText &first = kind_texts[rows[0].kind], &second = kind_texts[rows[1].kind];
    if (row == rows.end())
        throw BadInput(
            fmt::format("{} is neither a {} nor a {}", quote(text), first.noun, second.noun),
            fmt::format(R"(write it like "{}" or "{}", or "{}")", first.example, second.example,
                        format_parameter(rows[0], rows[0].default_value)));
    if (word.ends_with('m'))
        throw BadInput(fmt::format("{} could be a size or a time", quote(text)),
                       fmt::format(R"(write "{0}b" or "{0}s")", word));
    return *row;
}

std::uint64_t parse_parameter(const Parameter& row, std::string_view text, bool of_role) {
    if (const auto value = find_name(row, text))
        return *value;
    const std::string word = fold(text);
    switch (row.kind) {
    case Count:
        return std::uint64_t(parse_integer(text, std::int64_t(row.min), std::int64_t(row.max)));
    case Fraction:
        return parse_fraction(text, row.min, row.max);
    case Percent:
        if (!word.ends_with('%'))
            throw BadInput(fmt::format("{} is not a percentage", quote(text)),
                           R"(write it like "20%")");
        return parse_fraction(word.substr(0, word.size() - 1), 100 * row.min, 100 * row.max) / 100;
    case Dscp:
        return word == "none" ? WEIR_DSCP_NONE : parse_dscp(text);
    case Switch:
        if (const auto on = switch_of(text))
            return *on;
        throw BadInput(fmt::format("{} is neither on nor off", quote(text)), "write true or false");
    case Choice:
        throw BadInput(
            fmt::format("{} is {}", quote(text), of_role ? "unknown" : "not one of its values"),
            suggest(text, {accepted_names(row).begin(), row.names.end()}));
    default:
        if (row.min == 0 && word == "0") // zero needs no unit
            return 0;
        return parse_quantity(Unit(row.kind), text, row.min, row.max);
    }
}

Field field_of(const Parameter& row, std::uint64_t value) {
    const bool bare =
        row.kind == Count || row.kind == Fraction || row.kind == Switch || row.kind == Dscp;
    return {row.key, format_parameter(row, value), bare && value >= row.names.size()};
}

} // namespace

ParameterTable::ParameterTable(Absent meaning, std::initializer_list<Row> schema_rows)
    : absent(meaning) {
    for (auto [row, words] : schema_rows) {
        const std::string_view suffix = kind_texts[row.kind].json_suffix;
        row.json_key = json_keys_.emplace_back(
            fmt::format("{}{}", row.key, row.key.ends_with(suffix) ? "" : suffix));
        row.names = names_.emplace_back(split_words(words));
        if (row.is_signed) // users write it as a whole number of its base unit
            row.kind = Count;
        if (!has(row.key))
            keys.push_back(row.key);
        rows.push_back(row);
    }
}

std::span<const Parameter> ParameterTable::rows_of(std::string_view key) const {
    return {std::ranges::find(rows, key, &Parameter::key),
            std::size_t(std::ranges::count(rows, key, &Parameter::key))};
}

std::vector<std::string_view>
ParameterTable::keys_and(std::initializer_list<std::string_view> others) const {
    std::vector<std::string_view> all = keys;
    all.insert(all.end(), others);
    return all;
}

void ParameterTable::set(ParameterValues& values, std::string_view key,
                         std::string_view text) const {
    const Parameter& row = pick(rows_of(key), text);
    const std::uint64_t value = parse_parameter(row, text, absent == Preset);
    for (const Parameter& alternative : rows_of(key))
        values.erase(alternative.attribute);
    store(values, row, value);
}

void ParameterTable::store(ParameterValues& values, const Parameter& row,
                           std::uint64_t value) const {
    if (absent != Default || value != row.default_value)
        values[row.attribute] = value;
}

ParameterTable::Setting ParameterTable::in_effect(const ParameterValues& values,
                                                  std::string_view key) const {
    const std::span<const Parameter> alternatives = rows_of(key);
    // The search runs backwards, so that a percentage wins over the rate that it comes to.
    for (auto row = alternatives.rbegin(); row != alternatives.rend(); row++)
        if (values.contains(row->attribute) && values.at(row->attribute) != row->default_value)
            return {*row, values.at(row->attribute)};
    return {alternatives[0], alternatives[0].default_value};
}

Fields ParameterTable::fields(const ParameterValues& values) const {
    Fields result;
    for (const Parameter& row : rows)
        if (values.contains(row.attribute))
            result.push_back(field_of(row, values.at(row.attribute)));
    return result;
}

Fields ParameterTable::all_fields(const ParameterValues& values) const {
    Fields result;
    for (std::string_view key : keys) {
        const auto [row, value] = in_effect(values, key);
        result.push_back(field_of(row, value));
    }
    return result;
}

const Schema& schema() {
    using enum ParameterTable::Absent;
    static const Schema tables{
        .port{Default, {WEIR_PORT_PARAMS(WEIR_PARAMETER_ROW)}},
        .service{Default, {WEIR_SERVICE_PARAMS(WEIR_PARAMETER_ROW, WEIR_OWNER_A_)}},
        .tenant{Default, {WEIR_TENANT_PARAMS(WEIR_PARAMETER_ROW, WEIR_OWNER_A_)}},
        .port_class{Inherited, {WEIR_SERVICE_PARAMS(WEIR_PARAMETER_ROW, TCA_WEIR_CLASS_)}},
        .edge{Default, {WEIR_EDGE_PARAMS(WEIR_PARAMETER_ROW)}},
        .notify{Preset, {WEIR_NOTIFY_PARAMS(WEIR_PARAMETER_ROW)}},
        .react{Preset, {WEIR_REACT_PARAMS(WEIR_PARAMETER_ROW)}},
        .throttle{Preset, {WEIR_THROTTLE_PARAMS(WEIR_PARAMETER_ROW)}}};
    return tables;
}

std::optional<std::uint64_t> find_name(const Parameter& row, std::string_view text) {
    constexpr std::pair<std::string_view, std::string_view> aliases[] = {
        {"false", "off"}, {"every-packet", "every"}, {"congestion-memory", "memory"}};
    std::string word = fold(text);
    std::ranges::replace(word, '_', '-');
    for (const auto& [alias, name] : aliases)
        if (word == alias)
            word = name;
    const auto found = std::ranges::find(accepted_names(row), word);
    return found == row.names.end() ? std::nullopt : std::optional(found - row.names.begin());
}

bool means_unset(const Parameter& row, std::uint64_t value) {
    const auto number = std::int64_t(value), min = std::int64_t(row.min),
               max = std::int64_t(row.max);
    return value == row.default_value && (number < min || number > max);
}

std::string placeholder(const Parameter& row) {
    const std::string_view number = kind_texts[row.kind].placeholder;
    return fmt::format("{}{}{}", number, number.empty() || row.names.empty() ? "" : "|",
                       fmt::join(accepted_names(row), "|"));
}

std::string format_parameter(const Parameter& row, std::uint64_t value) {
    if (value < row.names.size())
        return std::string(row.names[value]);
    switch (row.kind) {
    case Count:
    case Choice:
        return std::to_string(std::int64_t(value));
    case Fraction:
        return format_fraction(value);
    case Percent:
        return format_fraction(100 * value) + "%";
    case Dscp:
        return value == WEIR_DSCP_NONE ? "none" : std::to_string(value);
    case Switch:
        return value ? "true" : "false";
    default:
        return format_quantity(Unit(row.kind), value);
    }
}

std::string words(const Fields& fields) {
    std::string text;
    for (const Field& field : fields)
        text.append(text.empty() ? "" : " ").append(field.key).append(" ").append(field.text);
    return text;
}

} // namespace weir
