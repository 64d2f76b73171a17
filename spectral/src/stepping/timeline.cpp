#include "stepping/timeline.hpp"

#include <ierk/message.hpp>

namespace ierk {

Timeline::Timeline(const Stepping& stepping) {
  require_of({"stepping.end"}, stepping.end > 0, "the end time must be positive, not ",
             stepping.end);
  require_of({"stepping.start"}, is_nonnegative(stepping.start),
             "the start time must be 0 or more, not ", stepping.start);
  require_of({"stepping.start", "stepping.end"}, !has_reached(stepping.start, stepping.end),
             "the start time (", stepping.start, ") must come before the end (", stepping.end, ")");
  for (const double time : stepping.breakpoints)
    require_of({"stepping.breakpoints"}, is_nonnegative(time), "a breakpoint is ", time);
  times_ = {stepping.start, stepping.end};
  add(stepping.breakpoints);
}

void Timeline::add(const std::vector<double>& times) {
  for (const double time : times) {
    if (!needs_no_breakpoint(time)) times_.insert(time);
  }
}

void Timeline::forget_before(double time) {
  times_.erase(times_.begin(), times_.find(segment_from(time).start));
}

bool Timeline::needs_no_breakpoint(double time) const {
  const auto next = times_.upper_bound(time);
  return next == times_.begin() || next == times_.end() || has_reached(*std::prev(next), time) ||
         has_reached(time, *next);
}

Segment Timeline::segment_from(double time) const {
  const auto stop = times_.upper_bound(time * (1 + time_resolution));
  return {*std::prev(stop), *stop};
}

}  // namespace ierk
