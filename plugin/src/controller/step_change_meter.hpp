// Measures how far an attempted step has moved the state, from the two states themselves.
#pragma once

#include "arkode/settings.hpp"

namespace ierk {

class StepChangeMeter {
 public:
  explicit StepChangeMeter(void* arkode_mem);

  /// The Euclidean norm of y_n - y_(n-1).
  double measure();

  /// Whether rounding, or the tolerance of inexact solves, could have made the measured change.
  [[nodiscard]] bool is_noise(const IntegratorSettings& settings, bool exact_solves) const;

 private:
  void* memory_;
  Owned<N_Vector> change_;
  double norm_ = 0;
};

}  // namespace ierk
