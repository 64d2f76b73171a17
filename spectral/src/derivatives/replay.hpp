// Takes the steps of a run again, without ARKStep. It keeps the stages of the last one, both as
// modes and on the grid's points, and finds the tangent of that step from them.
#pragma once

#include "stepping/simulation_run.hpp"

namespace ierk {

class Replay {
 public:
  Replay(const Domain& domain, const Flow& flow, const Stepping& stepping);

  [[nodiscard]] NavierStokes& model() { return model_; }
  [[nodiscard]] const Method& method() const { return stages_.method(); }
  [[nodiscard]] N_Vector symbol() const { return symbol_.get(); }

  /// Stage 0 is the state from which a step starts, and the last stage is its result.
  [[nodiscard]] N_Vector stage(int index) const { return values_[index].get(); }
  void set_start(const Field& vorticity) { model_.kernels().import_field(vorticity, stage(0)); }
  /// Forms the stages of a step, or of one of its several equal pieces under the white noise of the
  /// whole step.
  void form_stages(const TakenStep& step, int piece = 0, int pieces = 1);
  void start_from_result() { std::swap(values_.front(), values_.back()); }

  /// Takes a perturbation through the step whose stages were formed last. `forcing` is a steady
  /// change of the forcing, or null. Perturbations go one at a time, so that each finds its own
  /// stages in the cache.
  void advance_perturbation(N_Vector perturbation, N_Vector forcing);

 private:
  NavierStokes model_;
  Background background_;
  Stages stages_;
  Owned<N_Vector> symbol_;
  std::vector<Owned<N_Vector>> values_;
  Owned<N_Vector> perturbed_stage_;
  double length_ = 0;
  std::vector<ScaledVector> terms_;
};

}  // namespace ierk
