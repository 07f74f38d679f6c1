// SPDX-License-Identifier: MIT
#include "measure.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace lab {
namespace {

constexpr double bytes_to_mbit = 8 / mbit;

// Returns percent. NaN becomes infinity, so that a missing measurement cannot pass as exact.
double error_of(double value, double wanted) {
    const double error = value == wanted ? 0 : std::abs(value / wanted - 1) * 100;
    return std::isnan(error) ? INFINITY : error;
}

} // namespace

Meter throughput(std::string name, const Flow& flow) {
    return {std::move(name), [&flow] { return flow.delivered().frame_bytes; }, bytes_to_mbit};
}

Meter throughput(std::string name, const std::vector<Flow*>& flows) {
    const auto read = [&flows] {
        uint64_t bytes = 0;
        for (const Flow* flow : flows)
            bytes += flow->delivered().frame_bytes;
        return bytes;
    };
    return {std::move(name), read, bytes_to_mbit};
}

Meter goodput(std::string name, const Flow& flow) {
    return {std::move(name), [&flow] { return flow.delivered().payload; }, bytes_to_mbit};
}

Meter carried(std::string name, const Port& port) {
    return {std::move(name), [&port] { return port.peer->device().rx_bytes; }, bytes_to_mbit};
}

Meter sum(std::string name, std::vector<Meter> parts) {
    const double per_second = parts.at(0).per_second;
    auto read = [parts = std::move(parts)] {
        double all = 0;
        for (const auto& part : parts)
            all += part.read();
        return all;
    };
    return {std::move(name), std::move(read), per_second};
}

Meter queue_kb(std::string name, const Port& port) {
    return {std::move(name), [&port] { return static_cast<double>(port.qdisc().backlog) / 1024; }};
}

Meter drops_per_second(std::string name, const Port& port) {
    return {std::move(name), [&port] { return port.qdisc().drops; }, 1};
}

Values Series::between(Duration from, Duration to) const {
    Values found;
    for (size_t i = 0; i < times.size(); ++i)
        if (times[i] > seconds(from) && times[i] <= seconds(to))
            found.push_back(values[i]);
    if (found.empty())
        throw std::logic_error(name + " has no sample in that window");
    return found;
}

double Series::mean(Duration from, Duration to) const {
    const auto found = between(from, to);
    return total(found) / static_cast<double>(found.size());
}

// Each meter has its own time of reading, since reading a thousand takes a while.
Recorder::Recorder(std::vector<Meter> meters, Duration interval)
    : meters_(std::move(meters)), interval_(interval), start_(Clock::now()), next_(start_) {
    for (const auto& meter : meters_) {
        last_.push_back({Clock::now(), meter.read()});
        series_.push_back({meter.name, {}, {}});
    }
}

Recorder& Recorder::run(Duration time) {
    for (long steps = time / interval_; steps > 0; --steps) {
        next_ += interval_;
        sleep_until(next_);
        for (size_t i = 0; i < meters_.size(); ++i) {
            const Reading now{Clock::now(), meters_[i].read()};
            const double growth = (now.value - last_[i].value) / seconds(now.time - last_[i].time);
            const double scale = meters_[i].per_second;
            series_[i].times.push_back(seconds(next_ - start_));
            series_[i].values.push_back(scale == 0 ? now.value : growth * scale);
            last_[i] = now;
        }
    }
    return *this;
}

Values Recorder::means(Duration from, Duration to) const {
    Values all;
    for (const auto& one : series_)
        all.push_back(one.mean(from, to));
    return all;
}

Values measure(std::vector<Meter> meters, Duration window) {
    return Recorder{std::move(meters), window}.run(window).means();
}

double total(const Values& values) {
    return std::accumulate(values.begin(), values.end(), 0.0);
}

double percentile(Values values, double percent) {
    std::ranges::sort(values);
    const auto rank =
        static_cast<size_t>(std::ceil(percent / 100 * static_cast<double>(values.size())));
    return values.at(std::max<size_t>(rank, 1) - 1);
}

double share_error(const Values& rates, const Values& weights) {
    const double per_weight = total(rates) / total(weights);
    if (per_weight <= 0)
        return INFINITY;
    Values shares = weights;
    for (double& share : shares)
        share *= per_weight;
    return worst_error(rates, shares);
}

double worst_error(const Values& values, const Values& wanted) {
    double worst = 0;
    for (size_t i = 0; i < wanted.size(); ++i)
        worst = std::max(worst, error_of(values.at(i), wanted[i]));
    return worst;
}

double settling_ms(const std::vector<Series>& series, const Values& wanted, double percent,
                   Duration from, Duration to) {
    const size_t count = series.front().between(from, to).size();
    size_t unsettled = 0;
    for (size_t i = 0; i < wanted.size(); ++i) {
        const auto values = series[i].between(from, to);
        for (size_t k = 0; k < count; ++k)
            if (error_of(values[k], wanted[i]) > percent)
                unsettled = std::max(unsettled, k + 1);
    }
    if (unsettled == count)
        return INFINITY;
    return millis(to - from) * static_cast<double>(unsettled) / static_cast<double>(count);
}

} // namespace lab
