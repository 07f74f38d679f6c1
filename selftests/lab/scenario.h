// SPDX-License-Identifier: MIT
// What a scenario's file includes: the lab, and the means to report.
//
//   void run(Report& report) { ... }
//   const Scenario scenario{"name", Group::figures, "what it shows", run};
#pragma once

#include "feedback.h"
#include "frame.h"
#include "peers.h"

#include <algorithm>
#include <cmath>
#include <fmt/core.h>

namespace lab {

// The values that pass. NaN never does.
struct Target {
    double low, high;

    [[nodiscard]] bool holds(double value) const { return value >= low && value <= high; }
};

// Converts any number to a double, so that counters can be passed as measured values.
struct Value {
    template <class T>
    Value(T from) : number(static_cast<double>(from)) {}
    double number;
};

inline Target at_most(Value high) {
    return {-HUGE_VAL, high.number};
}
inline Target at_least(Value low) {
    return {low.number, HUGE_VAL};
}
inline Target exactly(Value value) {
    return {value.number, value.number};
}
inline Target within(double percent, double of) {
    return {of * (1 - percent / 100), of * (1 + percent / 100)};
}

// The same measurement with the mechanism off.
struct Control {
    std::string name;
    Value value;
};

struct Table {
    struct Row {
        std::string label;
        Values values;
    };

    std::string title;
    std::vector<std::string> columns;
    std::vector<Row> rows{};
};

struct Scenario;

// Prints TAP, and writes NAME.json and plots to $WEIR_RESULTS if that is set.
class Report {
public:
    struct Check {
        std::string name;
        bool passed;
        std::string detail;
    };

    Report(const Scenario& scenario, bool full, size_t checks_before);

    // Whether to run the long form.
    [[nodiscard]] bool full() const { return full_; }

    [[nodiscard]] const std::string& scenario() const { return scenario_; }

    // Prints lines as TAP comments.
    static void note(const std::string& text);
    void check(const std::string& name, bool passed, const std::string& detail = "");
    void expect(const std::string& name, Value value, Target target);
    // Passes only if the control misses the target, which shows that the test can fail.
    void expect(const std::string& name, Value value, Target target, const Control& control);

    // Set by a scenario in which drops at netdev_max_backlog are expected.
    bool backlog_may_drop = false;

    void table(Table table);
    // Writes SCENARIO-NAME.gp and its data, which `make plots` draws.
    void plot(const std::string& name, const std::string& unit, const std::vector<Series>& series,
              const std::string& across = "s");

    [[nodiscard]] const std::vector<Check>& checks() const { return checks_; }
    void save() const;

private:
    std::string scenario_;
    std::string summary_;
    bool full_;
    size_t checks_before_;
    std::vector<Check> checks_;
    std::vector<Table> tables_;
    std::vector<std::string> plots_;
};

enum class Group {
    functional, // holds on any kernel, however loose its timing
    figures,    // rates and delays: needs virtual time, or a fast and idle host
    studies,    // only when named: figures that have no short form
    bench,      // only when named; needs a guest that counts instructions
    bpf,        // only when named; needs wvcc.bpf.o to be registered
    stock,      // only when named; needs tracefs or IPsec, which only the stock kernels have
    unload,     // only when named, and last: removes the modules
};

// Constructing one registers it.
struct Scenario {
    Scenario(const char* its_name, Group its_group, const char* its_summary,
             void (*its_run)(Report&)) noexcept;

    const char* name;
    Group group;
    const char* summary;
    void (*run)(Report&);
};

} // namespace lab
