// Takes the steps of a run again, without ARKStep, and keeps the stages of the last one.
#pragma once

#include "stepping/simulation_run.hpp"

namespace ierk {

class Replay {
 public:
  Replay(const Domain& domain, const Flow& flow, const Stepping& stepping,
         const Perturbations& perturbations)
      : model_(domain, make_kernels, flow, stepping.implicit_forcing, perturbations),
        stages_(model_, method_of(stepping, flow)),
        symbol_(model_.make_symbol()) {
    // Only the adjoint looks at the inner stages, and it has no perturbations.
    values_.resize(perturbations.count == 0 ? method().explicit_part.stages() : 2);
    for (Owned<N_Vector>& value : values_) value = model_.new_state();
    stages_.make_own_vectors(symbol());
  }

  [[nodiscard]] NavierStokes& model() { return model_; }
  [[nodiscard]] const Method& method() const { return stages_.method(); }
  [[nodiscard]] N_Vector symbol() const { return symbol_.get(); }

  /// Stage 0 is the state from which a step starts, and the last stage is its result.
  [[nodiscard]] N_Vector stage(std::size_t index) const {
    return values_[std::min(index, values_.size() - 1)].get();
  }
  void set_vorticity(const Field& vorticity) {
    model_.kernels().import_field(vorticity, field_of(stage(0), 0));
  }

  void form_stages(const TakenStep& step) {
    model_.draw_white_noise(step.draw, step.length);
    stages_.take({stage(0), symbol(), step.time, step.length, step.segment},
                 [this](int index) { return stage(index); });
  }
  /// The result becomes the next start.
  void advance(const TakenStep& step) {
    form_stages(step);
    std::swap(values_.front(), values_.back());
  }

 private:
  NavierStokes model_;
  Stages stages_;
  Owned<N_Vector> symbol_;
  std::vector<Owned<N_Vector>> values_;
};

}  // namespace ierk
