// The segments into which breakpoints cut a run.
#pragma once

#include <set>

#include "stepping/segment.hpp"

namespace ierk {

class Timeline {
 public:
  /// Throws BadInput for impossible times.
  explicit Timeline(const Stepping& stepping);

  /// Adds the times that lie within the run and are not breakpoints already.
  void add(const std::vector<double>& times);

  /// Keeps the segment of this time, and the later ones.
  void forget_before(double time);

  /// Tells whether the time is a breakpoint already, or lies outside the run.
  [[nodiscard]] bool needs_no_breakpoint(double time) const;
  [[nodiscard]] bool has_ended(double time) const { return has_reached(time, *times_.rbegin()); }
  /// Returns the segment in which a step from `time` lies.
  [[nodiscard]] Segment segment_from(double time) const;

 private:
  std::set<double> times_;  ///< the start, the breakpoints and the end
};

}  // namespace ierk
