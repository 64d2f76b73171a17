// The CFL limit: the longest step at which a pair of tables is stable on the present flow.
#pragma once

#include "stepping/stepper.hpp"

namespace ierk {

class StableStep {
 public:
  StableStep(const Model& model, const Method& method, double cfl);

  /// For the explicit table on waves that nothing damps, and on the decay of the closures.
  [[nodiscard]] double undamped_step();

  /// The limit of step * rate for an explicit term that may damp or oscillate.
  [[nodiscard]] double real_limit();

  /// The limit that the guard sets.
  [[nodiscard]] double guarded_step();

  /// Makes the limit ARKODE's stability function.
  void attach_to(Stepper& stepper);

  /// Lets the guard count the damping of the fastest modes. That rests on an estimate, so it is
  /// for a run whose error test would reject a step that is too long.
  bool counts_damping = false;
  /// Such a run reports each accepted step, with its error estimate over the power of its length.
  void note_step(double length, double error_constant);
  /// That call remembers the least constant, the one that began a pause in counting the damping,
  /// and the steps that are left of the pause.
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
  const Stepper* stepper_ = nullptr;  ///< that it guards
  double cfl_;
  std::shared_ptr<Limits> limits_;
  double limit_;  ///< of step * frequency, without damping
  std::vector<Complex> stages_;
};

}  // namespace ierk
