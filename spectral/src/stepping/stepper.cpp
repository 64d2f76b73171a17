#include "stepping/stepper.hpp"

#include <ierk/extension.hpp>

#include "fields/domain_parts.hpp"

namespace ierk {

template <class Work>
int Stepper::catch_failure(const Work& work) noexcept {
  try {
    work();
    return 0;
  } catch (...) {
    failure_ = std::current_exception();
    return -1;
  }
}

int Stepper::explicit_terms(double time, N_Vector state, N_Vector tendency, void* self) noexcept {
  auto& stepper = *static_cast<Stepper*>(self);
  return stepper.catch_failure([&] {
    const bool finds_frequency = !stepper.stages_.has_later_stages();
    stepper.stages_.note_explicit_terms(tendency);
    ++stepper.evaluations_;
    stepper.model_.explicit_terms(stepper.segment_.inside(time), state, tendency, finds_frequency);
  });
}

int Stepper::implicit_terms(double time, N_Vector state, N_Vector tendency, void* self) noexcept {
  auto& stepper = *static_cast<Stepper*>(self);
  return stepper.catch_failure([&] {
    stepper.stages_.note_implicit_terms(tendency);
    if (stepper.solve_) {
      stepper.finish_solve(state);
    } else {
      check(IERKApplyDiagonalOperator(stepper.diagonal_solver_.get(), state, tendency),
            "apply the symbol");
    }
    stepper.model_.add_implicit_forcing(stepper.segment_.inside(time), 1, tendency);
  });
}

int Stepper::begin_stage(double /*time*/, N_Vector /*state*/, void* self) noexcept {
  static_cast<Stepper*>(self)->stages_.begin_stage();
  return 0;
}

/// From SUNDIALS 7.7, a last stage that is the result is reported as the step.
int Stepper::begin_last_stage(double /*time*/, N_Vector /*state*/, void* self) noexcept {
  Stages& stages = static_cast<Stepper*>(self)->stages_;
  if (stages.has_later_stages()) stages.begin_stage();
  return 0;
}

/// ARKStep has queued the operations that would form the stage, through the three vectors of the
/// solve. One operation replaces them all, with the gamma and the symbol of the linear solver.
void Stepper::finish_solve(N_Vector stage) {
  const auto [gamma, symbol, known, prediction, correction] = *std::exchange(solve_, std::nullopt);
  const int fields = field_count(stage);
  for (int field = 0; field < fields; ++field) discard_entries(field_of(stage, field));
  stages_.solve_current_stage(state(), known, gamma, symbol, stage);
  for (N_Vector work : {correction, known, prediction}) {
    for (int field = 0; field < fields; ++field) discard_entries(field_of(work, field));
  }
}

int Stepper::begin_solve(double time, double gamma, N_Vector known) noexcept {
  stages_.begin_stage();
  return catch_failure([&] { model_.add_implicit_forcing(segment_.inside(time), gamma, known); });
}

/// All modes of a field get one weight, so that the error test is on its L2 norm. A tolerance
/// relative to each coefficient would chase the noise in the smallest.
int Stepper::set_error_weights(N_Vector state, N_Vector weights, void* self) noexcept {
  const auto& stepper = *static_cast<Stepper*>(self);
  const double root_length = std::sqrt(static_cast<double>(N_VGetLength(state)));
  const double root_area = stepper.model_.domain().parts().modes.root_area;
  for (int field = 0; field < field_count(state); ++field) {
    const FieldInfo& info = stepper.model_.fields()[field];
    const double allowed =
        info.tolerance_factor * stepper.relative_tolerance_ * stepper.norms_[field] +
        stepper.absolute_tolerances_[field];
    N_VConst(root_length / allowed, field_of(weights, field));
    const std::optional<int> tracer = info.tracer;
    if (!tracer) continue;
    const double mean = std::abs(tracer_means(state)[*tracer]);
    tracer_means(weights)[*tracer] =
        root_length / (allowed / root_area + stepper.relative_tolerance_ * mean);
  }
  return 0;
}

Stepper::Stepper(Model& model, Owned<N_Vector> initial, const Progress& from,
                 const Stepping& stepping, Method method)
    : model_(model),
      stages_(model, std::move(method)),
      state_(std::move(initial)),
      time_(from.time),
      start_state_(allocated(N_VClone(state()))),
      step_start_(time_),
      norms_(field_count(state())),
      relative_tolerance_(stepping.tolerance),
      absolute_tolerance_(stepping.absolute_tolerance * model.domain().parts().modes.root_area),
      absolute_tolerances_(norms_.size(), absolute_tolerance_),
      arkode_(allocated(ARKStepCreate(explicit_terms, implicit_terms, time_, state(), context()))) {
  require_finite(state());
  update_norms();
  set_tracer_scales(from.tracer_scales);
  set_tables(arkode(), this->method());  // The caller shows the method's warnings.
  throw_if_failed(ARKodeSetUserData(arkode(), this));
  throw_if_failed(ARKodeWFtolerances(arkode(), set_error_weights));
  throw_if_failed(ARKodeSetMaxHnilWarns(arkode(), -1));
  throw_if_failed(ARKodeSetInterpolantType(arkode(), ARK_INTERP_NONE));
  if (!stages_.all_have_solves()) {  // Otherwise begin_solve tells of each stage.
    throw_if_failed(ARKodeSetPostprocessStageFn(arkode(), begin_stage));
    throw_if_failed(ARKodeSetPostprocessStepFn(arkode(), begin_last_stage));
  }
  attach_solvers();
}

/// The plugin's diagonal solver solves every stage. Its stage solver calls it once for each, where
/// Newton's method would take norms and store vectors.
void Stepper::attach_solvers() {
  SUNLinearSolver diagonal = nullptr;
  throw_if_failed(IERKCreateDiagonalSolver(arkode(), model_.make_symbol().get(), &diagonal));
  diagonal_solver_.reset(diagonal);
  const auto defer = [this](double gamma, N_Vector symbol, N_Vector known, N_Vector prediction,
                            N_Vector correction) {
    solve_ = {gamma, symbol, known, prediction, correction};
  };
  set_stage_shortcuts(diagonal, {std::bind_front(&Stepper::begin_solve, this), defer});
  throw_if_failed(ARKodeSetLinearSolver(arkode(), diagonal, nullptr));
  throw_if_failed(ARKodeSetLinear(arkode(), 0));

  SUNNonlinearSolver stages = nullptr;
  throw_if_failed(IERKCreateStageSolver(diagonal, &stages));
  stage_solver_.reset(stages);
  throw_if_failed(ARKodeSetNonlinearSolver(arkode(), stages));
}

void Stepper::enter(const Segment& segment) {
  segment_ = segment;
  throw_if_failed(ARKodeReset(arkode(), time_, state()));
  throw_if_failed(ARKodeSetStopTime(arkode(), segment.stop));
}

void Stepper::reenter_segment() {
  enter(segment_);
  repeats_evaluation_ = reuses_last_stage(method());
}

void Stepper::step() {
  if (std::exchange(repeats_evaluation_, false)) --evaluations_;
  step_start_ = time_;
  solve_.reset();
  stages_.begin_step();
  double reached = time_;
  throw_if_failed(
      ARKodeEvolve(arkode(), segment_.stop, start_state_.get(), &reached, ARK_ONE_STEP));
  std::swap(state_, start_state_);  // Swapping the two saves a copy.
  time_ = reached;
  update_norms();
}

void Stepper::undo_step() {
  std::swap(state_, start_state_);
  time_ = step_start_;
  update_norms();
}

void Stepper::set_state(Owned<N_Vector> state) {
  require_finite(state.get());
  N_VScale(1, state.get(), state_.get());
  step_start_ = time_;
  update_norms();
}

void Stepper::change_state(const std::function<void(N_Vector)>& change) {
  change(state());
  update_norms();
}

void Stepper::set_tracer_scales(std::span<const double> scales) {
  for (std::size_t field = 0; field < norms_.size(); ++field) {
    const auto& [name, setting, tracer, tolerance_factor] = model_.fields()[field];
    if (!tracer) continue;
    require_of({setting}, is_nonnegative(scales[*tracer]),
               "the tracer is too large, or not finite");
    absolute_tolerances_[field] =
        scales[*tracer] == 0 ? 1e140 : std::max(scales[*tracer] * absolute_tolerance_, 1e-140);
  }
}

void Stepper::find_frequencies() {
  const Owned<N_Vector> tendency(allocated(N_VClone(state())));
  ++evaluations_;
  model_.explicit_terms(segment_.inside(time_), state(), tendency.get(), true);
}

void Stepper::require_finite(N_Vector state) const {
  for (int field = 0; field < field_count(state); ++field) {
    const auto& [name, setting, tracer, tolerance_factor] = model_.fields()[field];
    const double mean = tracer ? tracer_means(state)[*tracer] : 0;
    require_of({setting}, std::isfinite(norm_of(state, field) + mean), "the ",
               tracer ? "tracer" : "initial " + name, " is too large, or not finite");
  }
}

void Stepper::update_norms() {
  for (int field = 0; field < std::ssize(norms_); ++field) norms_[field] = norm_of(state(), field);
}

N_Vector Stepper::state_at(double time) {
  if (has_reached(time, time_) && has_reached(time_, time)) return state();
  require(has_reached(time, step_start_) && time <= time_, "t = ", time,
          " is outside the last step, from ", step_start_, " to ", time_);
  return time <= step_start_ ? start_state_.get() : dense_output(time);
}

/// An output is one more stage, or a shorter step if the method has no weights for that. Neither
/// changes ARKStep's next step.
N_Vector Stepper::dense_output(double time) {
  const auto clone = [&] { return Owned<N_Vector>(allocated(N_VClone(state()))); };
  if (!dense_) {
    dense_ = {OutputWeights::find(method(), model_.has_implicit_forcing()), clone(), clone(),
              model_.has_white_noise() ? clone() : nullptr};
  }
  N_Vector out = dense_->state.get();
  N_Vector symbol = dense_->symbol.get();
  // Only the solver holds the symbol, so it is recovered by applying it to ones.
  N_VConst(1, symbol);
  throw_if_failed(IERKApplyDiagonalOperator(linear_solver(), symbol, symbol));
  const double length = time_ - step_start_;
  const double theta = (time - step_start_) / length;
  if (const auto& weights = dense_->weights) {
    stages_.form_stage({start_state_.get(), symbol, step_start_, length, segment_},
                       weights->explicit_weights(theta), weights->implicit_weights(theta),
                       OutputWeights::diagonal * theta * length, time, out);
  } else {
    stages_.repeat_step({start_state_.get(), symbol, step_start_, theta * length, segment_}, out);
  }
  // A step holds white noise constant, so the share theta of it has had that share of the step's
  // kick. A Wiener process has moved by the share sqrt(theta), and this adds the difference. It is
  // damped as a constant force over that time would be.
  if (N_Vector kick = dense_->kick.get()) {
    N_VConst(0, kick);
    model_.add_white_noise((std::sqrt(theta) - theta) * length, kick);
    for (int field = 0; field < field_count(kick); ++field) {
      N_Vector one = field_of(kick, field);
      solve_diagonal_stage(one, {}, 0.6 * theta * length, field_of(symbol, field), one, nullptr);
    }
    N_VLinearSum(1, out, 1, kick, out);
  }
  return out;
}

void Stepper::throw_if_failed(int flag) {
  if (flag >= 0) return;
  const std::string reported = std::exchange(model_.domain().parts().space->context->error, {});
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  if (flag == SUN_ERR_ARG_INCOMPATIBLE) throw BadInput(reported);
  if (reported.empty() && flag == ARK_ERR_FAILURE) {
    throw std::runtime_error(concat("no step from t = ", time_, " passes the error test; check ",
                                    "that the forcing and the feedback stay bounded there"));
  }
  throw std::runtime_error(concat("the integrator failed at t = ", time_, ": ",
                                  reported.empty() ? concat("ARKODE's flag ", flag) : reported));
}

}  // namespace ierk
