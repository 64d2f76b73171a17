#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

namespace ierk {

/// The stretch of time between two breakpoints.
struct Segment {
  /// Two breakpoints that are closer than this, relative to their time, count as one.
  static constexpr double resolution = 1e-12;

  double start = 0;
  double stop = 0;

  /// Moves a time that is within that resolution of an end just inside, so that a forcing which
  /// jumps there is sampled on this side of the jump.
  [[nodiscard]] double inside(double time) const {
    const auto margin = [](double end) {
      return std::max(2 * resolution * std::abs(end), std::numeric_limits<double>::min());
    };
    if (std::abs(time - start) <= margin(start)) return start + margin(start);
    if (time >= stop - margin(stop) && time <= stop + margin(stop)) return stop - margin(stop);
    return time;
  }
};

}  // namespace ierk
