#include "stepping/stepper.hpp"

#include <ierk/extension.hpp>

#include "fields/fourier_vector.hpp"

namespace ierk {
namespace {

void require_finite(N_Vector state) {
  const auto is_finite = [=](int part) {
    return std::isfinite(N_VDotProd(part_of(state, part), part_of(state, part)));
  };
  require_of({"vorticity"}, is_finite(0), "the initial vorticity is too large, or not finite");
  for (int part = 1; part < field_count(state); ++part) {
    require_of({concat("tracer.", part, ".field")},
               is_finite(part) && std::isfinite(tracer_means(state)[part - 1]),
               "the tracer is too large, or not finite");
  }
}

}  // namespace

template <class Work>
int Stepper::attempt(const Work& work) noexcept {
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
  return stepper.attempt([&] {
    const bool finds_frequency = !stepper.stages_.has_more();
    stepper.stages_.note_explicit_terms(tendency);
    stepper.model_.explicit_terms(stepper.segment_.inside(time), state, tendency, finds_frequency);
  });
}

int Stepper::implicit_terms(double time, N_Vector state, N_Vector tendency, void* self) noexcept {
  auto& stepper = *static_cast<Stepper*>(self);
  return stepper.attempt([&] {
    stepper.stages_.note_implicit_terms(tendency);
    if (stepper.solve_) {
      stepper.finish_solve(state, tendency);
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
  if (stages.has_more()) stages.begin_stage();
  return 0;
}

/// ARKStep has queued its own way to the stage, through the three vectors of the solve. One
/// operation takes the place of all that. Only a forcing makes it need ARKStep's sum.
void Stepper::finish_solve(N_Vector stage, N_Vector damping) {
  const auto [gamma, known, prediction, correction] = *std::exchange(solve_, std::nullopt);
  const int fields = field_count(stage);
  for (int part = 0; part < fields; ++part) discard_entries(part_of(stage, part));
  if (model_.has_implicit_forcing()) {
    for (int part = 0; part < fields; ++part) {
      solve_diagonal_stage(
          part_of(state(), part), std::array{ScaledVector{1, part_of(known, part)}}, gamma,
          part_of(stages_.symbol(), part), part_of(stage, part), part_of(damping, part));
    }
  } else {
    stages_.solve_present(state(), gamma, stage);
  }
  for (N_Vector work : {correction, known, prediction}) {
    for (int part = 0; part < fields; ++part) discard_entries(part_of(work, part));
  }
  std::ranges::fill(tracer_means(damping), 0);
}

int Stepper::begin_solve(double time, double gamma, N_Vector known) noexcept {
  stages_.begin_stage();
  return attempt([&] { model_.add_implicit_forcing(segment_.inside(time), gamma, known); });
}

/// One weight for all modes of a field, so that the error test is on its L2 norm. A tolerance
/// relative to each coefficient would chase the noise in the smallest.
int Stepper::weigh(N_Vector state, N_Vector weights, void* self) noexcept {
  const auto& stepper = *static_cast<Stepper*>(self);
  const double root_length = std::sqrt(static_cast<double>(N_VGetLength(state)));
  const double root_area = stepper.model_.domain().parts().modes.root_area;
  for (int part = 0; part < field_count(state); ++part) {
    const double allowed =
        stepper.relative_tolerance_ * stepper.norms_[part] + stepper.absolute_tolerances_[part];
    N_VConst(root_length / allowed, part_of(weights, part));
    if (part == 0) continue;
    const double mean = std::abs(tracer_means(state)[part - 1]);
    tracer_means(weights)[part - 1] =
        root_length / (allowed / root_area + stepper.relative_tolerance_ * mean);
  }
  return 0;
}

Stepper::Stepper(NavierStokes& model, Owned<N_Vector> initial, const Progress& from,
                 const Stepping& stepping, Method method)
    : model_(model),
      stages_(std::move(method), model.make_symbol()),
      state_(std::move(initial)),
      time_(from.time),
      start_state_(allocated(N_VClone(state()))),
      step_start_(time_),
      norms_(field_count(state())),
      relative_tolerance_(stepping.tolerance),
      absolute_tolerances_{stepping.absolute_tolerance * model.domain().parts().modes.root_area},
      arkode_(allocated(ARKStepCreate(explicit_terms, implicit_terms, time_, state(), context()))) {
  require_finite(state());
  measure();
  set_tracer_scales(from.tracer_scales);
  set_tables(arkode(), this->method());  // its warnings are for the caller to show
  confirm(ARKodeSetUserData(arkode(), this));
  confirm(ARKodeWFtolerances(arkode(), weigh));
  confirm(ARKodeSetMaxHnilWarns(arkode(), -1));
  confirm(ARKodeSetInterpolantType(arkode(), ARK_INTERP_NONE));
  if (!stages_.all_have_solves()) {  // otherwise its solve tells of each stage
    confirm(ARKodeSetPostprocessStageFn(arkode(), begin_stage));
    confirm(ARKodeSetPostprocessStepFn(arkode(), begin_last_stage));
  }
  attach_solvers();
}

/// The plugin's diagonal solver solves every stage. Its stage solver calls it once for each, where
/// Newton's method would take norms and store vectors.
void Stepper::attach_solvers() {
  SUNLinearSolver diagonal = nullptr;
  confirm(IERKCreateDiagonalSolver(arkode(), stages_.symbol(), &diagonal));
  diagonal_solver_.reset(diagonal);
  const auto defer = [this](double gamma, N_Vector /*symbol*/, N_Vector known, N_Vector prediction,
                            N_Vector correction) {
    solve_ = {gamma, known, prediction, correction};
    std::ranges::copy(tracer_means(known), tracer_means(correction).begin());  // nothing damps them
  };
  set_stage_shortcuts(diagonal, {std::bind_front(&Stepper::begin_solve, this), defer});
  confirm(ARKodeSetLinearSolver(arkode(), diagonal, nullptr));
  confirm(ARKodeSetLinear(arkode(), 0));

  SUNNonlinearSolver stages = nullptr;
  confirm(IERKCreateStageSolver(diagonal, &stages));
  stage_solver_.reset(stages);
  confirm(ARKodeSetNonlinearSolver(arkode(), stages));
}

void Stepper::enter(const Segment& segment) {
  segment_ = segment;
  confirm(ARKodeReset(arkode(), time_, state()));
  confirm(ARKodeSetStopTime(arkode(), segment.stop));
}

void Stepper::reenter() {
  enter(segment_);
  repeats_evaluation_ = reuses_last_stage(method());
}

void Stepper::step() {
  if (std::exchange(repeats_evaluation_, false)) ++uncounted_;
  step_start_ = time_;
  solve_.reset();
  stages_.begin_step();
  double reached = time_;
  confirm(ARKodeEvolve(arkode(), segment_.stop, start_state_.get(), &reached, ARK_ONE_STEP));
  std::swap(state_, start_state_);  // the two take turns, which saves a copy
  time_ = reached;
  measure();
}

void Stepper::undo_step() {
  std::swap(state_, start_state_);
  time_ = step_start_;
  measure();
}

void Stepper::set_state(Owned<N_Vector> state) {
  require_finite(state.get());
  N_VScale(1, state.get(), state_.get());
  step_start_ = time_;
  measure();
}

void Stepper::set_tracer_scales(std::span<const double> scales) {
  absolute_tolerances_.resize(1);
  for (const double scale : scales) {
    require_of({concat("tracer.", absolute_tolerances_.size(), ".field")}, is_positive(scale),
               "the tracer is too large, or not finite");
    absolute_tolerances_.push_back(std::max(scale * absolute_tolerances_[0], 1e-140));
  }
}

void Stepper::measure() {
  for (int part = 0; part < std::ssize(norms_); ++part)
    norms_[part] = std::sqrt(N_VDotProd(part_of(state(), part), part_of(state(), part)));
}

N_Vector Stepper::state_at(double time) {
  if (std::abs(time - time_) <= 1e-14 * time_) return state();
  require(time >= step_start_ && time <= time_, "t = ", time, " is outside the last step, from ",
          step_start_, " to ", time_);
  if (time == step_start_) return start_state_.get();
  if (!inner_state_) inner_state_.emplace(model_, stages_);
  const long counted = evaluations();
  N_Vector inner = inner_state_->at({start_state_.get(), step_start_, time_, segment_}, time);
  uncounted_ += evaluations() - counted;
  return inner;
}

void Stepper::confirm(int flag) {
  if (flag >= 0) return;
  const std::string reported = std::exchange(model_.domain().parts().space->context->error, {});
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  if (flag == SUN_ERR_ARG_INCOMPATIBLE) throw BadInput(reported);
  throw std::runtime_error(concat("the integrator failed at t = ", time_, ": ", reported));
}

}  // namespace ierk
