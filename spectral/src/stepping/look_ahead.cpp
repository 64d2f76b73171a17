#include "stepping/look_ahead.hpp"

#include <algorithm>
#include <limits>

namespace ierk {
namespace {

/// A change below this share of a signal's peak is no jump, so that the stairs of single precision
/// pass for a slope.
constexpr double least_jump = 1e-5;

}  // namespace

LookAhead::LookAhead(std::vector<Signal> signals, int order, bool has_error_test)
    : has_error_test_(has_error_test),
      // An error test sizes the steps for whatever their stages see. Without one, the polynomial
      // must be one that the table integrates exactly.
      nodes_(std::clamp(order + (has_error_test ? 3 : 0), 4, most_nodes)) {
  for (Signal& signal : signals) signals_.push_back({std::move(signal)});
  for (int degree = 0; degree < nodes_; ++degree) {
    for (int node = 0; node < nodes_; ++node)
      chebyshev_[degree][node] = std::cos(std::numbers::pi * degree * (node + 0.5) / nodes_);
  }
}

void LookAhead::sample(double start, double end, int count) {
  start_ = start;
  spacing_ = (end - start) / count;
  count_ = count;
  for (SampledSignal& sampled : signals_) sampled.samples.resize(count);
  sample_again({start, end});
}

int LookAhead::first_after(double time) const {
  return static_cast<int>(
      std::clamp<double>(std::floor((time - start_) / spacing_ + 0.5), 0, count_));
}

bool LookAhead::sample_again(const Segment& stretch) {
  bool has_changed = false;
  for (SampledSignal& sampled : signals_) {
    const int first = first_after(stretch.start);
    fresh_.clear();
    for (int n = first, end = first_after(stretch.stop); n < end; ++n) fresh_.push_back(time_of(n));
    sampled.signal.sample(fresh_);
    for (int n = first; const double value : fresh_) {
      const double old = std::exchange(sampled.samples[n++], value);
      has_changed |= value != old && !(std::isnan(value) && std::isnan(old));
      sampled.peak = std::fmax(sampled.peak, std::abs(value));
    }
  }
  return has_changed;
}

void LookAhead::follow_changes(const Segment& step) {
  if (has_seen_change_ || sample_again({step.start, std::min(step.stop, step.start + spacing_)})) {
    has_seen_change_ = true;
    sample_again(step);
  }
}

std::optional<double> LookAhead::find_blind_spot(const Segment& stretch) const {
  for (const SampledSignal& sampled : signals_) {
    for (int n = first_after(stretch.start), end = first_after(stretch.stop); n < end; ++n) {
      if (std::isnan(sampled.samples[n])) return time_of(n);
    }
  }
  return std::nullopt;
}

double LookAhead::SampledSignal::at(double time) const {
  signal.sample({&time, 1});
  return time;
}

/// Bisects towards the larger change, which dwindles unless it is a jump.
std::optional<double> LookAhead::SampledSignal::jump_between(double before, double after) const {
  double low = at(before);
  double high = at(after);
  const double least = std::max(std::abs(high - low) / 4, least_jump * peak);
  while (std::abs(high - low) > least) {
    const double middle = before + (after - before) / 2;
    if (middle <= before || middle >= after) return after;
    const double value = at(middle);
    const bool is_early = std::abs(value - low) > std::abs(high - value);
    (is_early ? after : before) = middle;
    (is_early ? high : low) = value;
  }
  return std::nullopt;
}

std::vector<double> LookAhead::find_jumps(const Segment& stretch,
                                          const std::vector<double>& candidates) const {
  const int first = first_after(stretch.start);
  const int end = first_after(stretch.stop);
  std::vector<double> jumps;
  for (const SampledSignal& sampled : signals_) {
    const auto look = [&](double before, double after) {
      if (const auto jump = sampled.jump_between(before, after)) jumps.push_back(*jump);
    };
    const auto change = [&](int n) {
      return n <= first || n >= end
                 ? 0
                 : std::fmax(0, std::abs(sampled.samples[n] - sampled.samples[n - 1]));
    };
    // The samples cannot show a jump before the first of them or after the last, so both ends are
    // bisected.
    const double stop = stretch.inside(stretch.stop);
    look(stretch.inside(stretch.start), first < end ? time_of(first) : stop);
    if (first < end) look(time_of(end - 1), stop);
    for (int n = first + 1; n < end; ++n) {
      if (change(n) > least_jump * sampled.peak &&
          change(n) > 4 * std::min(change(n - 1), change(n + 1))) {
        look(time_of(n - 1), time_of(n));
      }
    }
    constexpr double margin = 8 * std::numeric_limits<double>::epsilon();
    for (const double time : candidates) look(time * (1 - margin), time * (1 + margin));
  }
  std::sort(jumps.begin(), jumps.end());
  return jumps;
}

double LookAhead::peak_norm(int field) const {
  double sum = 0;
  for (const SampledSignal& sampled : signals_) {
    if (sampled.signal.field == field) sum += sampled.signal.norm * sampled.peak;
  }
  return sum;
}

bool LookAhead::resolves(const SampledSignal& sampled, double time, double length,
                         const Allowance& allowance) const {
  // The outer nodes lie just inside the step's ends, where its stages sample the forcing too.
  const double middle = time + length / 2;
  const double radius = (1 - 1e-6) * length / 2 / chebyshev_[1][0];
  std::array<double, most_nodes> values{};
  for (int node = 0; node < nodes_; ++node) values[node] = middle + radius * chebyshev_[1][node];
  sampled.signal.sample(std::span(values).first(nodes_));
  std::array<double, most_nodes> series{};
  double mean_size = 0;
  for (int node = 0; node < nodes_; ++node) {
    mean_size += std::abs(values[node]) / nodes_;
    for (int degree = 0; degree < nodes_; ++degree)
      series[degree] += 2 * chebyshev_[degree][node] * values[node] / nodes_;
  }

  double unexplained = 0;
  double worst = 0;
  for (int n = first_after(time); n < count_ && time_of(n) < time + length; ++n) {
    if (std::isnan(sampled.samples[n])) continue;  // find_blind_spot reports it.
    // A node has no value, so nothing explains this sample.
    if (std::isnan(mean_size)) return false;
    const double twice_place = 2 * (time_of(n) - middle) / radius;
    double sum = 0;  // Clenshaw's recurrence sums the series.
    double before = 0;
    for (int degree = nodes_ - 1; degree > 0; --degree)
      before = std::exchange(sum, series[degree] - before + twice_place * sum);
    const double gap = std::abs(sampled.samples[n] - (series[0] + twice_place * sum) / 2 + before);
    unexplained += spacing_ * gap;
    worst = std::max(worst, gap);
  }
  if (worst == 0) return true;
  const auto& [sample, norm, field] = sampled.signal;
  if (has_error_test_) {
    return !(norm * unexplained >
             allowance.relative * (allowance.norms[field] + length * norm * mean_size) +
                 allowance.absolute[field]);
  }
  // A stage may hit the worst sample and give it the weight of a whole step, unnoticed. Measuring
  // against the signal's peak lets its far tails pass.
  return length * norm * worst <=
         allowance.relative * (allowance.norms[field] + length * norm * sampled.peak);
}

bool LookAhead::resolves(double time, double length, const Allowance& allowance) const {
  // The stages of so short a step are closer together than the samples.
  return length <= spacing_ / 2 || std::ranges::all_of(signals_, [&](const SampledSignal& sampled) {
           return resolves(sampled, time, length, allowance);
         });
}

double LookAhead::longest_step(double time, double length, const Allowance& allowance) const {
  while (!resolves(time, length, allowance)) length /= 2;
  return length;
}

}  // namespace ierk
