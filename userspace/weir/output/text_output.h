// SPDX-License-Identifier: MIT
// What the files of the text output share.
#pragma once

#include "common/program.h"
#include "libweir/internal/schema.h"
#include "output.h"

namespace weir::cli {

using Row = std::vector<std::string>;

// Prints aligned columns. The first `texts` columns and the last are left-aligned, and the others
// right-aligned.
void print_table(const std::vector<Row>& rows, std::string_view indent, std::size_t texts = 1);
// Formats a measured rate to three digits.
std::string rate_text(std::uint64_t rate);
// As rate_text(), or "-" if there is no rate.
std::string rate_cell(std::optional<double> rate);
// These append one column to a row for each key of the table.
void add_headings(Row& row, const ParameterTable& table);
void add_cells(Row& row, const ParameterTable& table, const ParameterValues& values);

// Returns a tenant's name, or a placeholder if the name is empty.
std::string tenant_text(const std::string& name);
// Returns text such as "1 port" or "2 ports".
std::string counted(std::size_t count, std::string_view noun);
// Names the object of a change, as in "port eth0 service search".
std::string subject_of(const Change& change);

void print_diff(const Change& change);
void print_port(const Device& device, const Qdisc& qdisc);
void print_limiters(const std::vector<Limiter>& limiters);
void print_edges(const State& state);
void print_connections(const std::vector<Connection>& connections);
void print_streams(const std::vector<NamedStream>& streams);

} // namespace weir::cli
