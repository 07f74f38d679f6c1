// SPDX-License-Identifier: MIT
// What the files of the output for people share.
#pragma once

#include "common/program.h"
#include "output.h"

namespace weir::cli {

using Row = std::vector<std::string>;

// The last column and the first few hold text, and those between them numbers.
void print_table(const std::vector<Row>& rows, std::string_view indent, std::size_t texts = 1);
// A measured rate, to three digits.
std::string rate_text(std::uint64_t rate);
// The same, or "-".
std::string rate_cell(std::optional<double> rate);
std::string ceil_text(std::uint64_t ceil);
std::string dscp_text(std::optional<std::uint8_t> dscp);

// An account's, which may be empty.
std::string tenant_text(const std::string& name);
// "1 port", "2 ports"
std::string counted(std::size_t count, std::string_view noun);
// What a change is of: "port eth0 service search".
std::string subject_of(const Change& change);

void print_diff(const Change& change);
void print_port(const Device& device, const Qdisc& qdisc);
void print_limiters(const std::vector<Limiter>& limiters);
void print_edges(const State& state);
void print_connections(const std::vector<Connection>& connections);
void print_streams(const std::vector<NamedStream>& streams);

} // namespace weir::cli
