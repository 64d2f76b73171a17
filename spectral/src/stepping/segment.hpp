#pragma once

#include <algorithm>
#include <cmath>
#include <ierk/simulation.hpp>

namespace ierk {

/// The stretch of time between two breakpoints.
struct Segment {
  double start = 0;
  double stop = 0;

  /// Moves a time that is within time_resolution of an end just inside, so that a forcing which
  /// jumps there is sampled on this side of the jump.
  [[nodiscard]] double inside(double time) const {
    const auto margin = [](double end) {
      return std::max(2 * time_resolution * std::abs(end), std::numeric_limits<double>::min());
    };
    if (std::abs(time - start) <= margin(start)) return start + margin(start);
    if (time >= stop - margin(stop) && time <= stop + margin(stop)) return stop - margin(stop);
    return time;
  }
};

/// Tells whether a run that was to land on `time` has done so. It allows twice the rounding of
/// has_reached, since a step may end just short of a breakpoint that is just short of the time.
inline bool has_landed_on(double now, double time) {
  return has_reached(now * (1 + time_resolution), time);
}

}  // namespace ierk
