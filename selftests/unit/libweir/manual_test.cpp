// SPDX-License-Identifier: MIT
// Checks the reference pages, the man pages and the netlink spec against kernel/schema.
#include "libweir/internal/match_keys.h"
#include "libweir/internal/schema.h"
#include "support.h"
#include "weir/output/counters.h"

#include <weir/text.h>

#include <fmt/format.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <regex>
#include <set>

namespace weir::test {
namespace {

using Texts = std::vector<std::string>;
using Pages = std::map<std::string, std::string>; // by their path in Documentation

Pages read_pages() {
    Pages pages;
    for (const std::string path :
         {"reference/policy.md", "reference/metrics.md", "reference/json.md",
          "reference/commands.md", "man/weir.toml.5", "man/tc-weir.8", "netlink/weir.yaml"})
        pages[path] = read_file(WEIR_TOP "/Documentation/" + path);
    return pages;
}

// Returns the groups of each match of the pattern.
std::vector<Texts> find_all(const std::string& text, const std::string& pattern) {
    const std::regex regex(pattern);
    std::vector<Texts> found;
    for (std::sregex_iterator match(text.begin(), text.end(), regex), end; match != end; ++match)
        found.emplace_back(match->begin() + 1, match->end());
    return found;
}

// Returns the text from the end of `start` to the next `end`, or "" if `start` is missing.
std::string between(const std::string& text, const std::string& start, const std::string& end) {
    const std::size_t at = text.find(start), from = at + start.size();
    return at == std::string::npos ? "" : text.substr(from, text.find(end, from) - from);
}

// Returns whether the text gives the row's bounds as "from MIN to MAX", or as "at most MAX".
bool states_bounds(std::string text, const ParameterTable& table, const Parameter& row) {
    for (const Texts& power : find_all(text, R"((10\^(\d+)))"))
        text.replace(text.find(power[0]), power[0].size(),
                     "1" + std::string(std::stoi(power[1]), '0'));
    auto is = [&](const std::string& bound, std::uint64_t wanted) {
        ParameterValues values;
        if (error_of([&] { table.set(values, row.key, bound); }) != "(no error)")
            return false;
        const auto [parsed_row, value] = table.in_effect(values, row.key);
        return &parsed_row == &row && value == wanted;
    };
    for (const Texts& range : find_all(text, "(?:from ([^,]+) to|at most) ([^,]+)"))
        if ((range[0].empty() ? row.min <= 1 : is(range[0], row.min)) && is(range[1], row.max))
            return true;
    return false;
}

// Lists the differences between the pages and the schema.
class Checker {
public:
    explicit Checker(Pages pages) : pages_(std::move(pages)) {
        check_policy();
        check_counters("## Port counters", cli::port_counters, true);
        check_counters("## Service counters", cli::class_counters, true);
        check_counters("## Edge counters", cli::edge_counters, false);
        check_summaries();
        check_spec();
    }

    Texts faults;

private:
    using Rows = std::map<std::string, Texts>; // the other cells, by the first

    void expect(bool holds, std::string_view key, std::string_view otherwise) {
        if (!holds)
            faults.push_back(fmt::format("{}: {} {}", place_, key, otherwise));
    }

    // Reads the table under a heading. Its first column has keys in backticks.
    Rows read_rows(const std::string& page, const std::string& heading) {
        place_ = page + ", " + heading;
        Rows rows;
        for (const Texts& row : find_all(between(pages_[page], "\n" + heading + "\n", "\n#"),
                                         R"(\n\| `(\w+)` \|(.*))"))
            for (const Texts& cell : find_all(row[1], R"( *([^|]*?) *\|)"))
                rows[row[0]].push_back(cell[0]);
        return rows;
    }

    // Checks that the table has exactly these keys. A missing key gets empty cells.
    void expect_keys(Rows& rows, const std::vector<std::string_view>& keys) {
        for (const auto& [key, cells] : rows)
            expect(std::ranges::count(keys, key), key, "is not in the schema");
        for (std::string_view key : keys) {
            expect(rows.contains(std::string(key)), key, "is missing");
            rows[std::string(key)].resize(3);
        }
    }

    // `others` are the keys of this object that are not parameters.
    void check_parameters(const std::string& heading, const ParameterTable& table,
                          std::initializer_list<std::string_view> others) {
        Rows rows = read_rows("reference/policy.md", heading);
        expect_keys(rows, table.keys_and(others));
        for (const Parameter& row : table.rows) {
            const Texts& cells = rows[std::string(row.key)];
            if (cells[0].empty() || table.absent == ParameterTable::Inherited)
                continue;
            if (row.kind == Parameter::Choice || row.kind == Parameter::Switch) {
                Texts listed, wanted;
                for (const Texts& word : find_all(cells[1], R"((?:^|, )`([\w-]+)`)"))
                    listed.push_back(word[0]);
                for (std::uint64_t value = row.min; value <= row.max; value++)
                    wanted.push_back(format_parameter(row, value));
                expect(listed == wanted, row.key, "has other values");
            } else {
                expect(states_bounds(cells[1], table, row), row.key, "has other bounds");
            }
            const std::string usual = format_parameter(row, row.default_value);
            if (table.absent == ParameterTable::Default && &row == &table.rows_of(row.key)[0])
                expect(cells[2] == usual || cells[2] == "`" + usual + "`", row.key,
                       "has another default");
        }
    }

    void check_policy() {
        check_parameters("## Services", schema().service, {"match", "excess_weight", "id"});
        check_parameters("## Tenants", schema().tenant, {"match"});
        check_parameters("## Ports", schema().port, {"notify", "react", "hosts"});
        check_parameters("### A service on one port", schema().port_class, {"id"});
        check_parameters("### Parameters of notify", schema().notify, {});
        check_parameters("### Parameters of react", schema().react, {});
        check_parameters("## Edges", schema().edge, {"service", "tenant", "throttle", "hosts"});
        check_parameters("### Parameters of throttle", schema().throttle, {});

        Rows rows = read_rows("reference/policy.md", "## Matches");
        std::vector<std::string_view> keys = match_keys();
        std::erase(keys, "priority");
        expect_keys(rows, keys);
        for_each_match_key(no_match_, [&](const MatchKey& key, auto&) {
            const std::string bounds = rows[std::string(key.name)][1] + ",";
            expect(!key.max || bounds.starts_with(fmt::format("from 0 to {},", key.max)), key.name,
                   "has other bounds");
        });
    }

    void check_counters(const std::string& heading, const auto& counters, bool has_roles) {
        Rows rows = read_rows("reference/metrics.md", heading);
        std::vector<std::string_view> names;
        for (const auto& counter : counters)
            names.push_back(counter.name);
        expect_keys(rows, names);
        for (const auto& counter : counters) {
            const Texts& cells = rows[counter.name];
            const char* const kinds[] = {"total", "gauge", "drop"};
            if (cells[0].empty())
                continue;
            expect(cells[0] == kinds[counter.kind], counter.name, "has another kind");
            const auto role = role_named(counter.group);
            expect(!has_roles || cells[1] == (role ? fmt::format("`{}`", name_of(*role)) : ""),
                   counter.name, "has another role");
        }
    }

    // Checks that the part of a page from `start` to `end` has each key as a word.
    void expect_words(const std::string& page, const std::string& start, const std::string& end,
                      const std::vector<std::string_view>& keys) {
        place_ = page + ", " + start;
        const std::string part = between(pages_[page], "\n" + start, end);
        for (std::string_view key : keys)
            expect(!find_all(part, fmt::format(R"(\b{}\b)", key)).empty(), key, "is missing");
    }

    // These pages list the keys without their bounds, and refer to policy.md for the roles.
    void check_summaries() {
        const std::tuple<const ParameterTable&, const char*, const char*> objects[] = {
            {schema().service, "Service", "[service.NAME]"},
            {schema().tenant, "Tenant", "[tenant.NAME]"},
            {schema().port, "Port", "[port.DEV]"},
            {schema().edge, "Edge", "[edge.DEV]"}};
        for (const auto& [table, object, header] : objects) {
            std::vector<std::string_view> json_keys;
            for (const Parameter& row : table.rows)
                json_keys.push_back(row.json_key);
            expect_words("reference/json.md", fmt::format("| {} |", object), "\n", json_keys);
            expect_words("reference/commands.md", "## Single changes", "\n#", table.keys);
            expect_words("man/weir.toml.5", fmt::format(".SS {}", header), "\n.S", table.keys);
        }
        expect_words("reference/json.md", "| Match entry |", "\n", match_keys());
        expect_words("man/weir.toml.5", ".SS [service.NAME]", "\n.S", match_keys());
        expect_words("man/tc-weir.8", ".SH QDISC", "\n.S", schema().port.keys);
        expect_words("man/tc-weir.8", ".SH CLASS", "\n.S", schema().port_class.keys);
    }

    struct Attribute {
        std::string name; // as in the uapi header, without the set's prefix
        int number;
        std::string type, words = {};
    };

    // Returns an entry of the spec's `definitions` or `attribute-sets`.
    std::string spec_entry(const std::string& name) {
        return between(pages_["netlink/weir.yaml"], "\n  - name: " + name + "\n", "\n  - name:");
    }

    // Entries are numbered from 1 in the order of the spec. `others` are not rows of the schema.
    void check_entries(const std::string& set, const std::vector<Attribute>& wanted,
                       const std::set<std::string>& others) {
        place_ = "netlink/weir.yaml, " + set;
        std::map<std::string, Attribute> listed;
        for (Texts& entry :
             find_all(spec_entry(set), R"(\{name: ([\w-]+), type: (\w+)(?:, enum: ([\w-]+))?)")) {
            std::ranges::replace(entry[0], '-', '_');
            Texts words;
            for (const Texts& word :
                 find_all(between(spec_entry(entry[2]), "entries: [", "]"), R"(([\w-]+))"))
                words.push_back(word[0]);
            listed.emplace(entry[0], Attribute{entry[0], int(listed.size()) + 1, entry[1],
                                               fmt::format("{}", fmt::join(words, "|"))});
        }
        for (const Attribute& attribute : wanted) {
            const auto entry = listed.extract(attribute.name);
            expect(bool(entry), attribute.name, "is missing");
            if (!entry)
                continue;
            expect(entry.mapped().number == attribute.number, attribute.name, "has another number");
            expect(entry.mapped().type == attribute.type, attribute.name, "has another type");
            expect(entry.mapped().words == attribute.words, attribute.name, "has other values");
        }
        for (const auto& [name, attribute] : listed)
            expect(others.contains(name), name, "is not in the schema");
    }

    // The spec describes the generic netlink family, and so not the qdisc's attributes.
    void check_spec() {
        auto name_in = [](std::string_view attribute) {
            return fold(attribute.substr(attribute.find("_A_") + 3));
        };
#define PARAMETER(member, key, attribute, type, unit, min, max, value, words, ...)                 \
    {name_in(#attribute), attribute, #type, WEIR_PARAM_##unit == WEIR_PARAM_CHOICE ? words : ""},
        check_entries("owner", {WEIR_SERVICE_PARAMS(PARAMETER, WEIR_OWNER_A_)},
                      {"pad", "id", "name"});
        check_entries("edge", {WEIR_EDGE_PARAMS(PARAMETER)},
                      {"device", "service", "tenant", "throttle"});
        check_entries("throttle", {WEIR_THROTTLE_PARAMS(PARAMETER)}, {"pad"});
#define COUNTER(member, ...)                                                                       \
    {#member, offsetof(weir_edge_stats, member) / sizeof(__u64) + 1, "u64"},
        check_entries("edge-stats", {WEIR_EDGE_COUNTERS(COUNTER)}, {});

        std::vector<Attribute> keys;
        for_each_match_key(no_match_, [&]<class T>(const MatchKey& key, const std::optional<T>&) {
            const std::string name(key.name);
            if constexpr (std::is_integral_v<T>)
                keys.push_back({name, key.attribute, fmt::format("u{}", 8 * sizeof(T))});
            else
                keys.push_back(
                    {name, key.attribute, std::is_same_v<T, PortRange> ? "u16" : "binary"});
            if (std::is_same_v<T, Prefix>)
                keys.push_back({name + "_len", key.attribute + 1, "u8"});
            if (std::is_same_v<T, PortRange>)
                keys.push_back({name + "_last", key.attribute + 1, "u16"});
        });
        check_entries("match", keys, {"service", "tenant", "priority"});
    }

    Pages pages_;
    std::string place_;
    const Match no_match_{};
};

TEST(Manual, AgreesWithTheSchema) {
    EXPECT_EQ(Checker(read_pages()).faults, Texts{});
}

TEST(Manual, PlantedFaultsAreFound) {
    const std::array<std::string, 4> cases[] = {
        {"reference/policy.md", "| `ecn` |", "| `enc` |", "ecn is missing"},
        {"reference/policy.md", "| `ecn` |", "| `enc` |", "enc is not in the schema"},
        {"reference/policy.md", "at most 10 s", "at most 1 s", "ecn has other bounds"},
        {"reference/policy.md", "from 2 KB", "from 4 KB", "limit has other bounds"},
        {"reference/policy.md", "| 131072 |", "| 65536 |", "max_connections has another default"},
        {"reference/policy.md", "`wvcc`, `acdc`", "`wvcc`", "law has other values"},
        {"reference/policy.md", "to 4094", "to 4095", "vlan has other bounds"},
        {"reference/metrics.md", "| `held` |", "| `hold` |", "held is missing"},
        {"reference/metrics.md", "`drops_gso` | drop", "`drops_gso` | total", "has another kind"},
        {"reference/metrics.md", "gauge | `react`", "gauge | `notify`", "has another role"},
        {"reference/json.md", "`ecn_ns`", "`ecn_us`", "ecn_ns is missing"},
        {"man/weir.toml.5", "max_streams", "streams", "max_streams is missing"},
        {"netlink/weir.yaml", "ceil, type: u64", "ceil, type: u32", "ceil has another type"},
        {"netlink/weir.yaml", "- {name: proto,", "- {name: new, type: u8}\n- {name: proto,",
         "proto has another number"},
        {"netlink/weir.yaml", "name: stamped", "name: stomped", "stomped is not in the schema"},
        {"netlink/weir.yaml", "[limit, pass]", "[pass, limit]", "untracked has other values"}};
    const Pages pages = read_pages();
    for (const auto& [page, right, wrong, fault] : cases) {
        Pages damaged = pages;
        damaged[page].replace(damaged[page].find(right), right.size(), wrong);
        EXPECT_HAS(fmt::format("{}", fmt::join(Checker(damaged).faults, "\n")), fault);
    }
}

// The kernel's error messages quote the column `range`.
TEST(Manual, EachRowsRangeInProseHasItsBounds) {
    auto check = [](const ParameterTable& table, const Texts& ranges) {
        for (std::size_t i = 0; i < ranges.size(); i++) {
            const Parameter& row = table.rows[i];
            const bool numeric = row.kind != Parameter::Choice && row.kind != Parameter::Switch;
            EXPECT_TRUE(!numeric || states_bounds(ranges[i], table, row)) << row.key;
        }
    };
#define RANGE(member, key, attribute, type, unit, min, max, value, words, range, help) range,
    check(schema().port, {WEIR_PORT_PARAMS(RANGE)});
    check(schema().service, {WEIR_SERVICE_PARAMS(RANGE, WEIR_OWNER_A_)});
    check(schema().edge, {WEIR_EDGE_PARAMS(RANGE)});
    check(schema().notify, {WEIR_NOTIFY_PARAMS(RANGE)});
    check(schema().react, {WEIR_REACT_PARAMS(RANGE)});
    check(schema().throttle, {WEIR_THROTTLE_PARAMS(RANGE)});
}

} // namespace
} // namespace weir::test
