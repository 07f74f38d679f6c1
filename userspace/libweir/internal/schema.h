// SPDX-License-Identifier: MIT
// The parameter tables of kernel/schema, and the operations that follow from their rows.
#pragma once

#include "schema/params.h"

#include <weir/parameters.h>

#include <deque>
#include <optional>

namespace weir {

class ParameterTable {
public:
    // What it means that a ParameterValues has no entry for a row.
    enum Absent {
        Default,   // the row's default applies, which is never stored
        Preset,    // the role's preset decides
        Inherited, // the service's value applies on this port
    };
    // A row of the schema and its words, as WEIR_PARAMETER_ROW makes them.
    using Row = std::pair<Parameter, std::string_view>;
    using Setting = std::pair<const Parameter&, std::uint64_t>;

    ParameterTable(Absent meaning, std::initializer_list<Row> schema_rows);
    ParameterTable(const ParameterTable&) = delete;

    const Absent absent;
    std::vector<Parameter> rows;
    std::vector<std::string_view> keys; // each key once

    bool has(std::string_view key) const { return !rows_of(key).empty(); }
    // Returns the key's row, or its several alternative rows.
    std::span<const Parameter> rows_of(std::string_view key) const;
    // Returns the keys, followed by others that the same object has.
    std::vector<std::string_view> keys_and(std::initializer_list<std::string_view> others) const;

    // Parses the text, stores it, and clears the key's alternatives. The key must be one of the
    // table's. Throws BadInput.
    void set(ParameterValues& values, std::string_view key, std::string_view text) const;
    // Stores one row's value, in the form that `absent` requires.
    void store(ParameterValues& values, const Parameter& row, std::uint64_t value) const;
    // Returns the key's alternative that is set, or else its first row with the default value.
    Setting in_effect(const ParameterValues& values, std::string_view key) const;

    // Returns a field for each entry of the values.
    Fields fields(const ParameterValues& values) const;
    // Returns a field for each key, including those that are at their defaults.
    Fields all_fields(const ParameterValues& values) const;

private:
    // The rows' views point into these.
    std::deque<std::string> json_keys_;
    std::deque<std::vector<std::string_view>> names_;
};

#define WEIR_PARAMETER_ROW(member, key, attribute, type, unit, min, max, value, words, range,      \
                           help)                                                                   \
    {{key,                                                                                         \
      {},                                                                                          \
      attribute,                                                                                   \
      Parameter::Kind(WEIR_PARAM_##unit),                                                          \
      std::uint64_t(min),                                                                          \
      std::uint64_t(max),                                                                          \
      {},                                                                                          \
      std::uint64_t(value),                                                                        \
      sizeof(__##type),                                                                            \
      std::is_signed_v<__##type>,                                                                  \
      help},                                                                                       \
     words},

struct Schema {
    ParameterTable port, service, tenant, port_class, edge, notify, react, throttle;
};
const Schema& schema();

enum class Role;
const ParameterTable& parameters_of(Role role);

// Returns the value that the text names, if it is one of the row's words.
std::optional<std::uint64_t> find_name(const Parameter& row, std::string_view text);
// Returns whether the value is a default outside the row's bounds, which stands for "none", "off",
// "auto" or the like.
bool means_unset(const Parameter& row, std::uint64_t value);
// Returns the row's values as help shows them, such as "RATE|unlimited".
std::string placeholder(const Parameter& row);

// Owner, PortClass, Class and Edge keep a parameter in the member that has the row's name, if they
// have one, and otherwise in `parameters`. values_of() and assign() hide the difference.
struct Owner;
struct Edge;

template <class T>
const ParameterTable& table_of(const T&) {
    return std::is_same_v<T, Edge>    ? schema().edge
           : std::is_same_v<T, Owner> ? schema().service
                                      : schema().port_class;
}

// Calls visit(row, member) for each row that has a member of its own.
template <class T, class Visitor>
void for_each_member(T& object, Visitor visit) {
    const Parameter* row = table_of(object).rows.data();
#define VISIT(member, ...)                                                                         \
    if constexpr (requires { object.member; })                                                     \
        visit(*row, object.member);                                                                \
    row++;
    if constexpr (std::is_same_v<const T, const Edge>) {
        WEIR_EDGE_PARAMS(VISIT)
    } else {
        WEIR_SERVICE_PARAMS(VISIT, WEIR_OWNER_A_)
    }
#undef VISIT
}

template <class T>
ParameterValues values_of(const T& object) {
    ParameterValues values = object.parameters;
    for_each_member(object, [&](const Parameter& row, std::optional<std::uint64_t> value) {
        if (value)
            table_of(object).store(values, row, *value);
    });
    return values;
}

template <class T>
void assign(T& object, ParameterValues values) {
    for_each_member(object, [&]<class Member>(const Parameter& row, Member& member) {
        const auto entry = values.extract(row.attribute);
        if (entry && !(row.kind == Parameter::Dscp && entry.mapped() == WEIR_DSCP_NONE))
            member = entry.mapped();
        else if constexpr (std::is_integral_v<Member>)
            member = row.default_value;
        else
            member.reset();
    });
    object.parameters = std::move(values);
}

// As ParameterTable::set().
template <class T>
void set_parameter(T& object, std::string_view key, std::string_view text) {
    ParameterValues values = values_of(object);
    table_of(object).set(values, key, text);
    assign(object, std::move(values));
}

} // namespace weir
