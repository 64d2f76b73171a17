#pragma once

#include <array>
#include <charconv>
#include <cmath>

namespace ierk::program {

/// The multiples of an interval, in turn.
class Schedule {
 public:
  /// Starts with the first one after `time`.
  Schedule(double interval, double time)
      : interval_(interval), index_(std::floor(time / interval * (1 + 1e-14)) + 1) {}

  /// As the user would write it: 0.3, not 3 * 0.1.
  [[nodiscard]] double next() const {
    const double product = index_ * interval_;
    std::array<char, 32> text{};
    const char* end =
        std::to_chars(text.begin(), text.end(), product, std::chars_format::general, 12).ptr;
    double rounded = product;
    std::from_chars(text.data(), end, rounded);
    return std::abs(rounded - product) <= 1e-15 * product ? rounded : product;
  }

  /// Whether `time` has reached the next one, give or take rounding.
  [[nodiscard]] bool is_due(double time) const { return index_ <= time / interval_ * (1 + 1e-14); }

  void advance() { ++index_; }

 private:
  double interval_;
  double index_;
};

}  // namespace ierk::program
