// A Simulation whose state also holds perturbations, which its caller does not see.
#pragma once

#include "stepping/simulation_run.hpp"

namespace ierk {

/// Throws BadSetting for what the derivatives do not cover, apart from a feedback.
void require_derivatives(const Flow& flow, const Grid& grid, const Stepping& stepping);

/// A random field of norm 1, whose modes have the mean square shape(k / the lowest wavenumber).
Field random_perturbation(const Domain& domain, const OfWavenumber& shape, std::uint64_t seed);

/// The message for a derivative that has overflowed at this time.
std::string overflow_message(const std::string& name, double time);

class PerturbedRun {
 public:
  /// The perturbations are held to `tolerance_factor` times the flow's tolerance.
  PerturbedRun(const Flow& flow, const Field& vorticity, std::vector<Field> perturbations,
               double tolerance_factor, const Stepping& stepping, std::function<void()> after_step);

  [[nodiscard]] Simulation& simulation() { return simulation_; }
  [[nodiscard]] const TimeLoop& loop() const { return simulation_.run_->loop; }

  [[nodiscard]] std::vector<Field> perturbations() const;
  /// Call this only between two steps.
  void set_perturbations(const std::vector<Field>& perturbations);

 private:
  Simulation simulation_;
};

}  // namespace ierk
