// Measures how far an attempted step has moved the state, from the two states themselves.
#pragma once

#include "arkode/integrator.hpp"

namespace ierk {

class StepChangeMeter {
 public:
  explicit StepChangeMeter(const Integrator& integrator);

  /// Returns the Euclidean norm of y_n - y_(n-1).
  double measure();

  /// These tell whether the measured change is within rounding, or within the tolerance of inexact
  /// solves.
  [[nodiscard]] bool is_rounding() const;
  [[nodiscard]] bool is_within_solves(const IntegratorSettings& settings) const;

 private:
  void* memory_;
  /// The change is formed in ARKODE's scratch vector, which follows any resize.
  ArkodeVectors vectors_;
  double norm_ = 0;
};

}  // namespace ierk
