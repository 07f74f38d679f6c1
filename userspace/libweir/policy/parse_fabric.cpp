// SPDX-License-Identifier: MIT
// Reads a Fabric from TOML: [[link]], [[flow]], [host.NAME] and a service's excess_weight.
#include "libweir/internal/keys.h"
#include "toml_reader.h"

#include <weir/units.h>

#include <linux/weir.h>
#include <net/if.h>

namespace weir {
namespace {

constexpr std::int64_t max_count = 1'000'000'000'000;

// A name may be a string or an integer.
std::string read_name(const toml::node& node) {
    constexpr std::size_t longest = 255;
    std::string name = scalar_text(node);
    if (!node.is_string() && !node.is_integer())
        throw BadInput(fmt::format("{} is not a name", name), "write one name, in double quotes");
    auto is_control = [](unsigned char c) { return c < ' ' || c == 0x7f; };
    if (name.empty() || name.size() > longest || std::ranges::any_of(name, is_control))
        throw BadInput(fmt::format("{} is not a valid name", quote(name)),
                       fmt::format("use 1 to {} bytes, and no control character", longest));
    return name;
}

std::string read_device(const toml::node& node) {
    std::string name = scalar_text(node);
    if (!node.is_string() || name.size() >= IFNAMSIZ ||
        name.find_first_of(std::string_view("/: \t\n\0", 6)) != std::string::npos)
        throw BadInput(fmt::format("{} is not a device's name", quote(name)),
                       R"(write it like "eth0", or "" if it is unknown)");
    return name;
}

std::array<std::string, 2> read_two(const toml::node& node, std::string (*read)(const toml::node&),
                                    std::string_view example) {
    const auto list = list_at(node);
    if (list.size() != 2)
        throw BadInput("a link has two ends", fmt::format("write {}", example));
    return {read(*list[0]), read(*list[1])};
}

FabricLink read_link(const toml::table& table) {
    static const std::vector<std::string_view> keys = {"between", "rate", "devices"};
    constexpr std::string_view between = R"(between = ["E1", "C1"])";
    FabricLink link{.between = {}, .line = line_of(table)};
    for_each_key(table, [&](std::string_view key, const toml::node& value, Line) {
        with_key(key, keys, "a link", [&] {
            if (key == "rate") {
                link.rate = parse_quantity(Unit::Rate, scalar_text(value), 1, WEIR_RATE_MAX);
            } else if (key == "devices") {
                link.devices = read_two(value, read_device, R"(devices = ["eth0", "swp3"])");
            } else {
                link.between = read_two(value, read_name, between);
                if (link.between[0] == link.between[1])
                    throw BadInput(fmt::format("both ends are {}", quote(link.between[0])),
                                   "name two different nodes");
            }
        });
    });
    if (link.between[0].empty())
        throw BadInput("the link has no ends", fmt::format("add {}", between), link.line);
    if (!link.rate)
        throw BadInput("the link has no rate", R"(add rate = "10gbit")", link.line);
    return link;
}

std::optional<std::uint64_t> parse_demand(std::string_view text) {
    const std::string folded = fold(text);
    if (folded == "unlimited")
        return {};
    return folded == "0" ? 0 : parse_quantity(Unit::Rate, text, 0, WEIR_RATE_MAX);
}

void set_key(FabricFlow& flow, std::string_view key, const toml::node& value, Line line) {
    if (key == "name") {
        flow.name = read_name(value);
    } else if (key == "service") {
        flow.service = read_name(value);
        flow.service_line = line;
    } else if (key == "from") {
        flow.from = read_name(value);
        flow.from_line = line;
    } else if (key == "to") {
        flow.to = read_name(value);
        flow.to_line = line;
    } else if (key == "path") {
        for (const toml::node* node : list_at(value))
            flow.path.push_back(read_name(*node));
        flow.path_line = line;
        if (flow.path.size() < 2)
            throw BadInput("it needs two nodes or more", R"(write path = ["E1", "C1", "E2"])");
    } else if (key == "demand") {
        flow.demand = parse_demand(scalar_text(value));
    } else if (key == "count") {
        flow.count = std::uint64_t(parse_integer(scalar_text(value), 1, max_count));
    } else {
        flow.weight = std::uint32_t(parse_integer(scalar_text(value), 1, WEIR_WEIGHT_MAX));
    }
}

FabricFlow read_flow(const toml::table& table, std::size_t number) {
    static const std::vector<std::string_view> keys = {"name", "service", "path",  "from",
                                                       "to",   "demand",  "count", "weight"};
    FabricFlow flow{.name = fmt::format("#{}", number), .service = WEIR_DEFAULT_NAME};
    flow.line = line_of(table);
    for_each_key(table, [&](std::string_view key, const toml::node& value, Line line) {
        with_key(key, keys, "a flow", [&] { set_key(flow, key, value, line); });
    });
    auto refuse = [&](std::string_view what, const char* fix, Line line) {
        throw BadInput(fmt::format("flow {} {}", quote(flow.name), what), fix, line);
    };
    if (!flow.path.empty() && !(flow.from.empty() && flow.to.empty()))
        refuse("has a path, and also from or to", "keep one of the two forms", flow.path_line);
    if (flow.path.empty() && (flow.from.empty() || flow.to.empty()))
        refuse("has no route", "give it both from and to, or a path", flow.line);
    if (flow.path.empty() && flow.from == flow.to)
        refuse("ends where it starts", "name two different nodes", flow.to_line);
    return flow;
}

FabricHost read_host(std::string_view name, const toml::node& node, Line line) {
    static const std::vector<std::string_view> keys = {"addresses", "transit"};
    FabricHost host{.name = std::string(name), .line = line};
    auto set = [&](std::string_view key, const toml::node& value, Line key_line) {
        if (key == "addresses") {
            host.addresses = read_prefixes(value);
            host.addresses_line = key_line;
        } else if (const auto transit = switch_of(scalar_text(value))) {
            host.transit = *transit;
        } else {
            throw BadInput(fmt::format("{} is neither true nor false", quote(scalar_text(value))),
                           "write one of the two");
        }
    };
    for_each_key(table_at(node, name, "[host.NAME], and its keys below it"),
                 [&](std::string_view key, const toml::node& value, Line key_line) {
                     with_dots_hint("host", name, key, value, [&] {
                         with_key(key, keys, "a host", [&] { set(key, value, key_line); });
                     });
                 });
    return host;
}

} // namespace

std::uint32_t read_excess_weight(const toml::node& node) {
    return naming_key("excess_weight", [&] {
        return std::uint32_t(parse_integer(scalar_text(node), 0, WEIR_WEIGHT_MAX));
    });
}

void read_fabric(Fabric& fabric, std::string_view key, const toml::node& node) {
    if (key == "host") {
        for_each_key(table_at(node, key, "[host.NAME]"),
                     [&](std::string_view name, const toml::node& body, Line line) {
                         fabric.hosts.push_back(read_host(name, body, line));
                     });
        return;
    }
    const std::string form = fmt::format("[[{}]] above each, with two pairs of brackets", key);
    if (!node.is_array())
        throw BadInput(fmt::format("{} must be a list of tables", quote(key)), "write " + form);
    for (const toml::node& entry : *node.as_array()) {
        const toml::table& table = table_at(entry, key, form);
        if (key == "link")
            fabric.links.push_back(read_link(table));
        else
            fabric.flows.push_back(read_flow(table, fabric.flows.size() + 1));
    }
}

} // namespace weir
