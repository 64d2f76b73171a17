#pragma once

#include <array>
#include <charconv>
#include <cmath>

namespace ierk::program {

/// The multiples of an interval after an origin, in turn.
class Schedule {
 public:
  /// Starts with the first one after `time`.
  Schedule(double interval, double time, double origin = 0)
      : interval_(interval), origin_(origin), index_(std::floor(place_of(time)) + 1) {}

  /// As the user would write it: 0.3, not 3 * 0.1.
  [[nodiscard]] double next() const {
    const double product = origin_ + index_ * interval_;
    std::array<char, 32> text{};
    const char* end =
        std::to_chars(text.begin(), text.end(), product, std::chars_format::general, 12).ptr;
    double rounded = product;
    std::from_chars(text.data(), end, rounded);
    return std::abs(rounded - product) <= 1e-15 * product ? rounded : product;
  }

  /// Whether `time` has reached the next one, give or take rounding.
  [[nodiscard]] bool is_due(double time) const { return index_ <= place_of(time); }

  void advance() { ++index_; }

 private:
  [[nodiscard]] double place_of(double time) const {
    return (time * (1 + 1e-14) - origin_) / interval_;
  }

  double interval_;
  double origin_;
  double index_;
};

}  // namespace ierk::program
