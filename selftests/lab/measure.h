// SPDX-License-Identifier: MIT
// Rates over a window, and time series.
#pragma once

#include "flow.h"

namespace lab {

using Values = std::vector<double>;

// A counter or a gauge to sample.
struct Meter {
    std::string name;
    std::function<double()> read;
    // For a counter, the factor from its growth per second to the wanted unit. For a gauge, 0.
    double per_second = 0;
};

// These give Mbit/s.
Meter throughput(std::string name, const Flow& flow); // frame bytes
// The total of a list of flows, which may grow while it is measured.
Meter throughput(std::string name, const std::vector<Flow*>& flows);
Meter goodput(std::string name, const Flow& flow);
Meter carried(std::string name, const Port& port); // by the far end's device
Meter sum(std::string name, std::vector<Meter> parts);

Meter queue_kb(std::string name, const Port& port);
Meter drops_per_second(std::string name, const Port& port);

struct Series {
    std::string name;
    Values times; // seconds, at the end of each interval
    Values values;

    // Over the intervals that end in (from, to].
    [[nodiscard]] Values between(Duration from, Duration to) const;
    [[nodiscard]] double mean(Duration from = 0s, Duration to = 24h) const;
};

// Samples meters while time passes. To change something midway, call run() again.
class Recorder {
public:
    Recorder(std::vector<Meter> meters, Duration interval);

    Recorder& run(Duration time);
    [[nodiscard]] const std::vector<Series>& series() const { return series_; }
    [[nodiscard]] Values means(Duration from = 0s, Duration to = 24h) const;

private:
    struct Reading {
        Clock::time_point time;
        double value;
    };

    std::vector<Meter> meters_;
    Duration interval_;
    Clock::time_point start_, next_;
    std::vector<Reading> last_;
    std::vector<Series> series_;
};

// Waits for `window`, and gives each meter's value over it.
Values measure(std::vector<Meter> meters, Duration window);

double total(const Values& values);
double percentile(Values values, double percent);
// The largest error of any rate, in percent of its own weighted share of their total.
double share_error(const Values& rates, const Values& weights);

// The largest error of any value, in percent of what it should be.
double worst_error(const Values& values, const Values& wanted);

// The time from `from` until every series stays within `percent` of its wanted
// value up to `to`; infinite if the last interval is outside.
double settling_ms(const std::vector<Series>& series, const Values& wanted, double percent,
                   Duration from, Duration to);

} // namespace lab
