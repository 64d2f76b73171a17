#include "derivatives/replay.hpp"

namespace ierk {

Replay::Replay(const Domain& domain, const Flow& flow, const Stepping& stepping)
    : model_(domain, make_kernels, flow, stepping.implicit_forcing),
      background_{flow.mean_flow[0], flow.mean_flow[1], 0, flow.beta},
      stages_(model_, method_of(stepping, flow)),
      symbol_(model_.make_symbol()),
      values_(method().explicit_part.stages()),
      perturbed_stage_(model_.new_state()) {
  for (Owned<N_Vector>& value : values_) value = model_.new_state();
  stages_.make_own_vectors(symbol());
}

void Replay::form_stages(const TakenStep& step, int piece, int pieces) {
  length_ = step.length / pieces;
  const double time = step.time + piece * length_;
  model_.draw_white_noise(step.draw, step.length);
  stages_.take_step({stage(0), symbol(), time, length_, step.segment}, [this](int index) {
    model_.nonlinear().keep_points_in(index);
    return stage(index);
  });
}

/// The flow has no more use for the vectors of its stages' terms, so the perturbation takes them.
void Replay::advance_perturbation(N_Vector perturbation, N_Vector forcing) {
  const Table& implicit = method().implicit_part;
  const Table& explicit_ = method().explicit_part;
  N_Vector stage = perturbation;
  for (int i = 1; i < implicit.stages(); ++i) {
    N_Vector term = stages_.explicit_terms(i - 1);
    model_.nonlinear().tangent(i - 1, stage, term);
    if (background_.is_present())
      model_.kernels().add_background_terms(background_, stage, stage, term);
    terms_.clear();
    if (forcing != nullptr) terms_.push_back({length_ * explicit_.c[i], forcing});
    for (int j = 0; j < i; ++j) {
      terms_.push_back({length_ * explicit_.a[i][j], stages_.explicit_terms(j)});
      terms_.push_back({length_ * implicit.a[i][j], stages_.implicit_terms(j)});
    }
    const bool is_result = i + 1 == implicit.stages();
    solve_diagonal_stage(perturbation, terms_, length_ * implicit.a[i][i], symbol(),
                         perturbed_stage_.get(), is_result ? nullptr : stages_.implicit_terms(i));
    stage = perturbed_stage_.get();
  }
  N_VScale(1, stage, perturbation);
}

}  // namespace ierk
