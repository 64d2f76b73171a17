// A feedback is known only by its values, so no CFL limit and no look-ahead covers it.
#pragma once

#include "stepping/stable_step.hpp"

namespace ierk {

/// Some error estimates are blind to a term that switches on at certain times within a step, often
/// near its end. This gives such a table an embedding that is not.
Method with_estimate_for_jumps(Method method);

/// Detects an unstable feedback under a control without an error test. Whenever a field has grown
/// tenfold, it measures how fast the feedback responds to the last step's change, which an unstable
/// mode would dominate by then.
class FeedbackCheck {
 public:
  FeedbackCheck(Model& model, Stepper& stepper);

  struct Instability {
    double stable_step;
    bool is_confirmed;  ///< The previous measurement found an instability too.
  };
  /// Call this after each step.
  std::optional<Instability> find_instability();

 private:
  double fastest_rate();

  Model& model_;
  Stepper& stepper_;
  double limit_;  ///< This is the largest stable step * rate.
  /// These are the fields' least sizes since the last measurement.
  std::vector<double> least_sizes_;
  bool was_unstable_ = false;
};

}  // namespace ierk
