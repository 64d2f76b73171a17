// The steps that a run has taken, and as many of the states at their starts as a budget allows.
#pragma once

#include "stepping/time_loop.hpp"

namespace ierk {

class Trajectory {
 public:
  Trajectory(const Field& start, double bytes)
      : bytes_per_state_(bytes_of(start)), capacity_(bytes / bytes_per_state_), states_{start} {}

  /// `result` gives the state at the step's end, if that is to be kept.
  template <class Result>
  void add(const TakenStep& step, const Result& result) {
    steps_.push_back(step);
    if (!fits_) return;
    if (steps_.size() % stride_ == 0) states_.push_back(result());
    while (!has_room() && states_.size() > 2 * stride_) keep_every_other();
    fits_ = has_room();
  }

  /// Once the states do not fit, no further ones are kept, and only the steps are noted.
  [[nodiscard]] bool fits() const { return fits_; }
  [[nodiscard]] double bytes_per_state() const { return bytes_per_state_; }
  /// Returns the most bytes that a run of this many steps needs.
  [[nodiscard]] double bytes_for(double steps) const {
    return (2.2 * std::sqrt(steps) + 2) * bytes_per_state_;
  }

  [[nodiscard]] const std::vector<TakenStep>& steps() const { return steps_; }
  /// Returns the number of steps from one kept state to the next.
  [[nodiscard]] std::size_t stride() const { return stride_; }
  /// Returns the state at the start of a step, or null if it was not kept.
  [[nodiscard]] const Field* state_before(std::size_t step) const {
    return step % stride_ == 0 ? &states_[step / stride_] : nullptr;
  }

 private:
  static double bytes_of(const Field& field) {
    constexpr double overhead = 3000;  // This covers the padding and the table of operations.
    return sizeof(double) * static_cast<double>(N_VGetLength(field.vector())) +
           overhead * field.domain().communicator().size();
  }

  /// The way back needs the kept states, and those of one stretch between two of them.
  [[nodiscard]] bool has_room() const {
    return static_cast<double>(states_.size() + stride_ - 1) <= capacity_;
  }

  void keep_every_other() {
    for (std::size_t n = 1; 2 * n < states_.size(); ++n) states_[n] = std::move(states_[2 * n]);
    states_.erase(states_.begin() + (std::ssize(states_) + 1) / 2, states_.end());
    stride_ *= 2;
  }

  double bytes_per_state_;
  double capacity_;  ///< This is the number of states that fit the budget.
  std::vector<TakenStep> steps_;
  std::vector<Field> states_;
  std::size_t stride_ = 1;
  bool fits_ = has_room();
};

}  // namespace ierk
