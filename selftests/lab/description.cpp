// SPDX-License-Identifier: MIT
#include "description.h"

#include <map>
#include <sstream>
#include <stdexcept>

namespace lab {
namespace {

using Units = std::map<std::string, double>;

double quantity(std::istream& words, const Units& units) {
    std::string word;
    words >> word;
    const size_t digits = std::min(word.find_first_not_of("0123456789."), word.size());
    const auto unit = units.find(word.substr(digits));
    if (digits == 0 || unit == units.end())
        throw std::invalid_argument("bad number or unit '" + word + "'");
    return std::stod(word) * unit->second;
}

bool read_option(const std::string& word, std::istream& words, LinkOptions& link) {
    if (word == "rate")
        link.rate = quantity(words, {{"bit", 1}, {"kbit", 1e3}, {"mbit", mbit}, {"gbit", gbit}});
    else if (word == "buffer")
        link.buffer = static_cast<long>(quantity(words, {{"b", 1}, {"kb", 1024}, {"mb", 1 << 20}}));
    else if (word == "delay")
        link.delay =
            Duration{static_cast<long>(quantity(words, {{"ns", 1}, {"us", 1e3}, {"ms", 1e6}}))};
    else if (word == "vlan")
        link.vlan = static_cast<int>(quantity(words, {{"", 1}}));
    else if (word == "queues")
        link.queues = static_cast<int>(quantity(words, {{"", 1}}));
    else if (word == "gso")
        link.gso = true;
    else
        return false;
    return true;
}

void read_links(std::istream& words, Description& into) {
    std::vector<std::string> left;
    std::vector<std::string> right;
    auto* side = &left;
    LinkOptions options;
    for (std::string word; words >> word;) {
        if (word == "--")
            side = &right;
        else if (!read_option(word, words, options))
            for (const auto& name : expand(word))
                side->push_back(name);
    }
    if (left.empty() || right.empty())
        throw std::invalid_argument("a link needs names on both sides of '--'");
    for (const auto& a : left)
        for (const auto& b : right)
            into.links.push_back({a, b, options});
}

void read_nodes(std::istream& words, Role role, Description& into) {
    for (std::string word; words >> word;) {
        for (const auto& name : expand(word)) {
            if (name.size() > 7)
                throw std::invalid_argument("'" + name + "' is longer than 7 characters");
            into.nodes.push_back({name, role});
        }
    }
}

void read_statement(const std::string& line, Description& into) {
    std::istringstream words{line.substr(0, line.find('#'))};
    std::string word;
    if (!(words >> word))
        return;
    if (word == "host")
        read_nodes(words, Role::host, into);
    else if (word == "bridge")
        read_nodes(words, Role::bridge, into);
    else if (word == "router")
        read_nodes(words, Role::router, into);
    else if (word == "link")
        read_links(words, into);
    else if (word == "neighbours" && words >> word && word == "dynamic")
        into.static_neighbours = false;
    else
        throw std::invalid_argument("unknown word '" + word + "'");
}

} // namespace

std::vector<std::string> expand(const std::string& word) {
    const size_t open = word.find('[');
    if (open == std::string::npos)
        return {word};
    const size_t dots = word.find("..", open);
    if (dots == std::string::npos || word.back() != ']')
        throw std::invalid_argument("bad range '" + word + "'");
    std::vector<std::string> names;
    const int last = std::stoi(word.substr(dots + 2));
    for (int i = std::stoi(word.substr(open + 1)); i <= last; ++i)
        names.push_back(word.substr(0, open) + std::to_string(i));
    return names;
}

Description parse_description(const std::string& text) {
    Description description;
    std::istringstream lines{text};
    for (std::string line; std::getline(lines, line);) {
        try {
            read_statement(line, description);
        } catch (const std::invalid_argument& error) {
            throw std::invalid_argument("topology, in '" + line + "': " + error.what());
        }
    }
    return description;
}

} // namespace lab
