// SPDX-License-Identifier: MIT
#include "scenario.h"

#include <cstdlib>
#include <fstream>
#include <nlohmann/json.hpp>
#include <sstream>

namespace lab {
namespace {

std::string environment(const char* name) {
    const char* value = secure_getenv(name);
    return value != nullptr ? value : "";
}

void write_result(const std::string& name, const std::string& text) {
    const auto folder = environment("WEIR_RESULTS");
    if (folder.empty())
        return;
    std::ofstream file{folder + "/" + name};
    if (!(file << text << std::flush))
        throw_errno("writing " + folder + "/" + name);
}

std::string number(double value) {
    if (value == std::round(value) || std::abs(value) >= 10000)
        return fmt::format("{:.0f}", value);
    return fmt::format("{:.{}f}", value, std::abs(value) >= 100 ? 1 : std::abs(value) >= 1 ? 2 : 3);
}

std::string describe(Target target) {
    if (target.low == target.high)
        return number(target.low);
    if (std::isinf(target.low))
        return "at most " + number(target.high);
    if (std::isinf(target.high))
        return "at least " + number(target.low);
    return number(target.low) + " to " + number(target.high);
}

} // namespace

Report::Report(const Scenario& scenario, bool full, size_t checks_before)
    : scenario_{scenario.name}, summary_{scenario.summary}, full_(full),
      checks_before_(checks_before) {}

void Report::check(const std::string& name, bool passed, const std::string& detail) {
    checks_.push_back({name, passed, detail});
    fmt::print("{} {} {}: {}\n", passed ? "ok" : "not ok", checks_before_ + checks_.size(),
               scenario_, name);
    note(detail);
}

void Report::note(const std::string& text) {
    std::istringstream lines{text};
    for (std::string line; std::getline(lines, line);)
        fmt::print("#   {}\n", line);
}

void Report::expect(const std::string& name, Value value, Target target) {
    check(name, target.holds(value.number),
          fmt::format("{}, wanted {}", number(value.number), describe(target)));
}

void Report::expect(const std::string& name, Value value, Target target, const Control& control) {
    const bool differs = !std::isnan(control.value.number) && !target.holds(control.value.number);
    check(name, target.holds(value.number) && differs,
          fmt::format("{}, wanted {}; {}: {}{}", number(value.number), describe(target),
                      control.name, number(control.value.number),
                      differs ? "" : ", which should have missed"));
}

void Report::table(Table table) {
    size_t label_width = 0;
    for (const auto& row : table.rows)
        label_width = std::max(label_width, row.label.size());
    const auto width = [&](size_t i) {
        return std::max<size_t>(table.columns.at(i).size(), 7) + 2;
    };

    fmt::print("#\n# {}\n#   {:{}}", table.title, "", label_width);
    for (size_t i = 0; i < table.columns.size(); ++i)
        fmt::print("{:>{}}", table.columns[i], width(i));
    for (const auto& row : table.rows) {
        fmt::print("\n#   {:{}}", row.label, label_width);
        for (size_t i = 0; i < row.values.size(); ++i)
            fmt::print("{:>{}}", number(row.values[i]), width(i));
    }
    fmt::print("\n#\n");
    tables_.push_back(std::move(table));
}

void Report::plot(const std::string& name, const std::string& unit,
                  const std::vector<Series>& series, const std::string& across) {
    auto base = scenario_ + "-" + name;
    std::ranges::replace_if(
        base, [](char c) { return c == ' ' || c == '/'; }, '-');
    std::string data;
    std::string script = fmt::format("set title '{}' noenhanced\nset xlabel '{}'\nset ylabel '{}'\n"
                                     "set yrange [0:*]\nset grid\nset key above noenhanced\nplot",
                                     name, across, unit);
    for (size_t i = 0; i < series.size(); ++i) {
        for (size_t k = 0; k < series[i].times.size(); ++k)
            data += fmt::format("{} {:.6g}\n", series[i].times[k], series[i].values[k]);
        data += "\n\n";
        script += fmt::format("{} '{}.dat' index {} with lines title '{}'", i == 0 ? "" : ",", base,
                              i, series[i].name);
    }
    write_result(base + ".dat", data);
    write_result(base + ".gp", script + "\n");
    plots_.push_back(base + ".gp");
}

void Report::save() const {
    using Json = nlohmann::ordered_json;
    Json json{
        {"scenario", scenario_}, {"summary", summary_},     {"guest", environment("WEIR_GUEST")},
        {"full", full_},         {"checks", Json::array()}, {"tables", Json::array()}};
    json["plots"] = plots_;
    for (const auto& check : checks_)
        json["checks"].push_back(
            {{"name", check.name}, {"passed", check.passed}, {"detail", check.detail}});
    for (const auto& table : tables_) {
        Json rows;
        for (const auto& row : table.rows)
            for (size_t i = 0; i < row.values.size(); ++i)
                rows[row.label][table.columns[i]] = row.values[i];
        json["tables"].push_back({{"title", table.title}, {"rows", rows}});
    }
    write_result(scenario_ + ".json", json.dump(2) + "\n");
}

} // namespace lab
