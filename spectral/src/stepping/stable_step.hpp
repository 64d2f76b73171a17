// The CFL limit: the longest step at which a pair of tables is stable on the present flow.
#pragma once

#include "stepping/stepper.hpp"

namespace ierk {

class StableStep {
 public:
  StableStep(const Model& model, const Method& method, double cfl);

  /// Returns the limit of the explicit table on waves that nothing damps, and on the decay of the
  /// closures.
  [[nodiscard]] double undamped_step();

  /// Returns the limit of step * rate for an explicit term that may damp or oscillate.
  [[nodiscard]] double real_limit();

  /// Returns the limit that ARKODE is given, which may count the damping.
  [[nodiscard]] double guarded_step();

  /// Makes guarded_step() ARKODE's stability function.
  void attach_to(Stepper& stepper);

  /// If this is set, guarded_step() counts the damping of the fastest modes. That rests on an
  /// estimate, so it is only for a run whose error test would reject a step that is too long.
  bool counts_damping = false;
  /// A run that counts the damping reports each accepted step here. The error constant is the error
  /// estimate over length^(order + 1).
  void note_step(double length, double error_constant);
  /// note_step keeps three numbers here: the least error constant, the constant that began a pause
  /// in counting the damping, and the steps that are left of the pause.
  std::array<double, 3> pause_memory{};

 private:
  struct Limits;
  [[nodiscard]] static std::shared_ptr<Limits> limits_of(const Method& method);

  [[nodiscard]] double as_frequency(double decay);
  [[nodiscard]] double damped_step();
  [[nodiscard]] double damped_limit(double damping_per_frequency);
  [[nodiscard]] double amplification(double damping, Complex rate);

  const Model& model_;
  const Method& method_;
  const Stepper* stepper_ = nullptr;  ///< attach_to sets this.
  double cfl_;
  std::shared_ptr<Limits> limits_;
  double limit_;  ///< This is the largest stable step * frequency without damping.
  std::vector<Complex> stages_;
};

}  // namespace ierk
