#include "stepping/inner_state.hpp"

#include <ierk/extension.hpp>

namespace ierk {

InnerState::InnerState(NavierStokes& model, const Stages& stages)
    : model_(model),
      stages_(stages),
      weights_(OutputWeights::find(stages.method(), model.has_given_implicit_forcing())),
      state_(allocated(N_VClone(stages.symbol()))) {}

N_Vector InnerState::at(const Step& step, double time) {
  const double length = step.end - step.start;
  const double theta = (time - step.start) / length;
  if (weights_) {
    stages_.set_weighted_sum(length, weights_->explicit_weights(theta),
                             weights_->implicit_weights(theta),
                             stages_.method().explicit_part.stages(), state_.get());
    solve_stage(step, time, OutputWeights::diagonal * theta * length);
  } else {
    take_shorter_step(step, theta * length);
  }
  restore_white_noise(length, theta);
  return state_.get();
}

/// Turns a sum of terms into its stage. Nothing damps the tracers' means.
void InnerState::solve_stage(const Step& step, double time, double gamma, N_Vector damping) {
  model_.add_implicit_forcing(step.segment.inside(time), gamma, state_.get());
  for (int part = 0; part < field_count(state_.get()); ++part) {
    N_Vector field = part_of(state_.get(), part);
    solve_diagonal_stage(part_of(step.start_state, part), std::array{ScaledVector{1, field}}, gamma,
                         part_of(stages_.symbol(), part), field,
                         damping != nullptr ? part_of(damping, part) : nullptr);
  }
  const std::span<double> means = tracer_means(state_.get());
  std::ranges::transform(means, tracer_means(step.start_state), means.begin(), std::plus());
}

/// It works in ARKStep's vectors of the stages. The next step needs only those of the last stage,
/// and only if that is the result, in which case they are not evaluated here.
void InnerState::take_shorter_step(const Step& step, double length) {
  const Table& implicit = stages_.method().implicit_part;
  const Table& explicit_ = stages_.method().explicit_part;
  const int result = implicit.stages() - (reuses_last_stage(stages_.method()) ? 1 : 0);
  for (int i = stages_.first(); i < implicit.stages(); ++i) {
    const double time = step.start + implicit.c[i] * length;
    stages_.set_weighted_sum(length, explicit_.a[i], implicit.a[i], i, state_.get());
    solve_stage(step, time, implicit.a[i][i] * length,
                i == result ? nullptr : stages_.implicit_terms(i));
    if (i == result) return;
    model_.add_implicit_forcing(step.segment.inside(time), 1, stages_.implicit_terms(i));
    model_.explicit_terms(step.segment.inside(step.start + explicit_.c[i] * length), state_.get(),
                          stages_.explicit_terms(i), false);
  }
  stages_.set_weighted_sum(length, explicit_.b, implicit.b, implicit.stages(), state_.get());
  N_VLinearSum(1, step.start_state, 1, state_.get(), state_.get());
}

/// A step holds white noise constant, so the share theta of it has had that share of the step's
/// kick. A Wiener process has moved by the share sqrt(theta), and this adds the difference. It is
/// damped as a constant force over that time would be.
void InnerState::restore_white_noise(double length, double theta) {
  RandomForce* noise = model_.white_noise();
  if (noise == nullptr) return;
  if (!kick_) kick_ = model_.kernels().new_vector(0);
  N_Vector kick = kick_.get();
  N_Vector vorticity = part_of(state_.get(), 0);
  N_VConst(0, kick);
  noise->add(0, (std::sqrt(theta) - theta) * length, kick);
  solve_diagonal_stage(kick, {}, 0.6 * theta * length, part_of(stages_.symbol(), 0), kick, nullptr);
  N_VLinearSum(1, vorticity, 1, kick, vorticity);
}

}  // namespace ierk
