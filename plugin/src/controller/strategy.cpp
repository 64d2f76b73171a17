#include "controller/strategy.hpp"

#include <ierk/message.hpp>

namespace ierk {

void Window::add(double rate) {
  const double deviation = rate - mean;
  mean += deviation / ++count;
  squared_deviations += deviation * (rate - mean);
}

double Window::variance() const { return count > 1 ? squared_deviations / (count - 1) : 0; }

double Strategy::backtrack_rate(const History& history, double step) const {
  const bool can_shrink = step > min_step * (1 + 1e-12);  // ARKODE's steps carry rounding
  return kind == IERK_ATS_LDLB && can_shrink ? backtrack_threshold * history.previous_rate
                                             : HUGE_VAL;
}

Decision Strategy::after_backtrack(const History& history, double step) const {
  return {std::max(min_step, step / backtrack_threshold), {history.previous_rate}};
}

Decision Strategy::after_acceptance(const History& history, double step, double rate) const {
  // A stop time may have cut the step below min_step; the next one is within bounds again.
  const auto bounded = [&](double next) { return std::clamp(next, min_step, max_step); };
  const double adapted =  // tau_ada
      bounded(std::min(max_step / std::sqrt(1 + sensitivity * rate * rate), max_growth * step));
  if (kind == IERK_ATS || rate > history.previous_rate) return {adapted, {rate}};

  Window window = history.window;
  window.add(rate);
  if (window.count < delay) return {bounded(step), {rate, window}, true};
  if (window.count == 1 || window.variance() < variance_tolerance) return {adapted, {rate}};
  return {bounded(step), {rate}, true};
}

void Strategy::validate() const {
  require(kind == IERK_ATS || kind == IERK_ATS_LD || kind == IERK_ATS_LDLB,
          "unknown strategy; the strategies are IERK_ATS, IERK_ATS_LD and IERK_ATS_LDLB");
  require(is_positive(min_step), "min_step must be positive and finite, not ", min_step);
  require(is_positive(max_step), "max_step must be positive and finite, not ", max_step);
  require(min_step <= max_step, "min_step (", min_step, ") exceeds max_step (", max_step, ")");
  require(is_nonnegative(sensitivity), "the sensitivity must be 0 or more, not ", sensitivity);
  require(is_nonnegative(max_growth - 1), "max_growth must be 1 or more, not ", max_growth);
  require(delay >= 1 && delay <= 1e9 && delay == std::floor(delay),
          "the delay must be a whole number of steps, 1 or more, not ", delay);
  require(is_nonnegative(variance_tolerance), "the variance tolerance must be 0 or more, not ",
          variance_tolerance);
  require(is_positive(backtrack_threshold - 1), "the backtrack threshold must be above 1, not ",
          backtrack_threshold);
}

}  // namespace ierk
