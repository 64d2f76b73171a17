// Measures how far an attempted step has moved the state, from the two states themselves.
#pragma once

#include "arkode/integrator.hpp"

namespace ierk {

class StepChangeMeter {
 public:
  explicit StepChangeMeter(const Integrator& integrator);

  /// The Euclidean norm of y_n - y_(n-1).
  double measure();

  /// Whether rounding could have made the measured change, or the tolerance of inexact solves.
  [[nodiscard]] bool is_rounding() const;
  [[nodiscard]] bool is_within_solves(const IntegratorSettings& settings) const;

 private:
  void* memory_;
  ArkodeVectors vectors_;  ///< their scratch holds the change, so no resize can outdate it
  double norm_ = 0;
};

}  // namespace ierk
