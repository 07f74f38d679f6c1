// SPDX-License-Identifier: MIT
#include <weir/demand.h>

#include <linux/weir.h>

#include <algorithm>

namespace weir {
namespace {

constexpr double second = 1e9;
constexpr std::uint64_t shortest_period = 5'000'000; // a shorter one measures bursts, not a rate
constexpr double peak_lifetime = 0.275;              // seconds

// Returns the value of the samples' least-squares line at this time.
template <class Sample>
double extrapolate(std::span<const Sample> samples, double time) {
    Sample mean{0, 0};
    for (const Sample& sample : samples) {
        mean.time += sample.time / double(samples.size());
        mean.rate += sample.rate / double(samples.size());
    }
    double covariance = 0, variance = 0;
    for (const Sample& sample : samples) {
        covariance += (sample.time - mean.time) * (sample.rate - mean.rate);
        variance += (sample.time - mean.time) * (sample.time - mean.time);
    }
    return mean.rate + (variance > 0 ? covariance / variance * (time - mean.time) : 0);
}

// After a step change, the line overshoots for as long as the step is among the samples. So the
// forecast is at least the latest sample, and at most the highest sample plus the latest increase.
template <class Sample>
double next_rate(std::span<const Sample> samples, double time) {
    const double last = samples[0].rate;
    const double rise = samples.size() > 1 ? std::max(last - samples[1].rate, 0.0) : 0;
    return std::clamp(extrapolate(samples, time), last,
                      std::ranges::max(samples, {}, &Sample::rate).rate + rise);
}

} // namespace

void Predictor::update(History& history, const Stream& stream) const {
    if (stream.age < history.age || stream.offered_bytes < history.offered_bytes ||
        stream.sent_bytes < history.sent_bytes || stream.held_time < history.held_time)
        history = {}; // the stream ended and started again
    const std::uint64_t elapsed = stream.age - history.age;
    if (elapsed < shortest_period && history.count)
        return;
    const double period = double(std::max(elapsed, shortest_period)) / second;
    const double now = double(stream.age) / second;
    const double held = double(stream.held_time - history.held_time) / second;

    // TCP pauses after a loss, so its queue need not be full all the time.
    const bool wants_more =
        held >= period * (stream.tcp && stream.drops > history.drops ? 0.5 : 0.9);

    std::shift_right(history.samples.begin(), history.samples.end(), 1);
    history.samples[0] = {now - period / 2,
                          8 * double(stream.offered_bytes - history.offered_bytes) / period};
    history.count = std::min(history.count + 1, history.samples.size());
    history.forecast.sent = 8 * double(stream.sent_bytes - history.sent_bytes) / period;
    history.age = stream.age;
    history.drops = stream.drops;
    history.sent_bytes = stream.sent_bytes;
    history.offered_bytes = stream.offered_bytes;
    history.held_time = stream.held_time;

    const Sample& last = history.samples[0];
    if (last.rate >= history.peak.rate || last.time - history.peak.time > peak_lifetime)
        history.peak = last;
    history.forecast.peak = history.peak.rate;
    history.forecast.demand =
        wants_more
            ? unlimited
            : next_rate<Sample>(std::span(history.samples).first(history.count), now + period / 2);
}

std::vector<Forecast> Predictor::predict(std::span<const Stream> streams) {
    std::vector<Forecast> forecasts;
    forecasts.reserve(streams.size());
    decltype(histories_) kept;
    for (const Stream& stream : streams) {
        const std::pair key(stream.ifindex, stream.handle);
        kept.insert(kept.end(), histories_.extract(key));
        History& history = kept[key];
        update(history, stream);
        forecasts.push_back(history.forecast);
    }
    histories_ = std::move(kept);
    return forecasts;
}

std::uint64_t Predictor::rate_to_install(const Grant& grant) const {
    const double rate = headroom_.fixed ? grant.rate * (1 + *headroom_.fixed) : grant.limit;
    // With min() and max() in this order, NaN gives the highest rate and so limits nothing.
    return std::uint64_t(std::max<double>(std::min<double>(WEIR_RATE_MAX, rate), WEIR_RATE_MIN));
}

} // namespace weir
