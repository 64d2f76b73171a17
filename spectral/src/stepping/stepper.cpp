#include "stepping/stepper.hpp"

#include <limits>

#include <ierk/extension.hpp>

#include "fields/fourier_vector.hpp"

namespace ierk {

double Segment::inside(double time) const {
  const auto margin = [](double end) {
    return std::max(2 * resolution * std::abs(end), std::numeric_limits<double>::min());
  };
  if (std::abs(time - start) <= margin(start)) return start + margin(start);
  if (time >= stop - margin(stop) && time <= stop + margin(stop)) return stop - margin(stop);
  return time;
}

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
  return stepper.attempt(
      [&] { stepper.model_.explicit_terms(stepper.segment_.inside(time), state, tendency); });
}

int Stepper::implicit_terms(double time, N_Vector state, N_Vector tendency, void* self) noexcept {
  auto& stepper = *static_cast<Stepper*>(self);
  // ARKStep has formed the stage, and has no more use for the vectors of the solve.
  for (N_Vector vector : std::exchange(stepper.stage_work_, {})) {
    for (int part = 0; vector != nullptr && part < field_count(vector); ++part)
      discard_entries(part_of(vector, part));
  }
  if (IERKApplyDiagonalOperator(stepper.diagonal_solver_.get(), state, tendency) != 0) return -1;
  return stepper.add_implicit_forcing(time, 1, tendency);
}

void Stepper::fused_solve(double gamma, N_Vector symbol, N_Vector known, N_Vector prediction,
                          N_Vector correction) {
  for (int part = 0; part < field_count(known); ++part) {
    solve_diagonal_stage(gamma, part_of(known, part), part_of(prediction, part),
                         part_of(symbol, part), part_of(correction, part));
  }
  std::ranges::copy(tracer_means(known), tracer_means(correction).begin());  // nothing damps them
  stage_work_ = {prediction, known, correction};
}

int Stepper::add_implicit_forcing(double time, double factor, N_Vector vector) noexcept {
  return attempt([&] { model_.add_implicit_forcing(segment_.inside(time), factor, vector); });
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
      method_(std::move(method)),
      state_(std::move(initial)),
      time_(from.time),
      start_state_(allocated(N_VClone(state()))),
      step_start_(time_),
      norms_(field_count(state())),
      relative_tolerance_(stepping.tolerance),
      absolute_tolerances_{stepping.absolute_tolerance * model.domain().parts().modes.root_area},
      arkode_(allocated(ARKStepCreate(explicit_terms, implicit_terms, time_, state(), context()))) {
  measure();
  require_of({"vorticity"}, std::isfinite(norms_[0]),
             "the initial vorticity is too large, or not finite");
  for (int part = 1; part < std::ssize(norms_); ++part) {
    const double scale = from.tracer_scales.at(part - 1);
    require_of({concat("tracer.", part, ".field")},
               is_positive(scale + norms_[part]) && std::isfinite(tracer_means(state())[part - 1]),
               "the tracer is too large, or not finite");
    absolute_tolerances_.push_back(std::max(scale * absolute_tolerances_[0], 1e-140));
  }
  set_tables(arkode(), method_);  // its warnings are for the caller to show
  confirm(ARKodeSetUserData(arkode(), this));
  confirm(ARKodeWFtolerances(arkode(), weigh));
  confirm(ARKodeSetMaxHnilWarns(arkode(), -1));
  confirm(ARKodeSetInterpolantType(arkode(), ARK_INTERP_NONE));
  attach_solvers();
}

/// The plugin's diagonal solver solves every stage. Its stage solver calls it once for each, where
/// Newton's method would take norms and store vectors.
void Stepper::attach_solvers() {
  SUNLinearSolver diagonal = nullptr;
  confirm(IERKCreateDiagonalSolver(arkode(), model_.make_symbol().get(), &diagonal));
  diagonal_solver_.reset(diagonal);
  set_stage_shortcuts(diagonal,
                      {.add_source = std::bind_front(&Stepper::add_implicit_forcing, this),
                       .fused_solve = std::bind_front(&Stepper::fused_solve, this)});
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
  if (std::exchange(has_strayed_, false)) confirm(ARKodeSetFixedStep(arkode(), 0));
  confirm(ARKodeSetStopTime(arkode(), segment.stop));
}

void Stepper::reenter() {
  enter(segment_);
  repeats_evaluation_ = reuses_last_stage(method_);
}

void Stepper::step() {
  if (std::exchange(repeats_evaluation_, false)) ++uncounted_;
  step_start_ = time_;
  inner_time_ = NAN;
  double reached = time_;
  confirm(ARKodeEvolve(arkode(), segment_.stop, start_state_.get(), &reached, ARK_ONE_STEP));
  std::swap(state_, start_state_);  // the two take turns, which saves a copy
  time_ = reached;
  measure();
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
  if (time == inner_time_) return inner_state_.get();

  if (!inner_state_) inner_state_.reset(allocated(N_VClone(state())));
  const long counted = evaluations();
  has_strayed_ = true;
  inner_time_ = NAN;
  confirm(ARKodeReset(arkode(), step_start_, start_state_.get()));
  confirm(ARKodeSetFixedStep(arkode(), time - step_start_));
  double reached = 0;
  confirm(ARKodeEvolve(arkode(), segment_.stop, inner_state_.get(), &reached, ARK_ONE_STEP));
  inner_time_ = time;
  uncounted_ += evaluations() - counted;
  return inner_state_.get();
}

void Stepper::confirm(int flag) {
  if (flag >= 0) return;
  const std::string reported = std::exchange(model_.domain().parts().space->context->error, {});
  if (failure_) std::rethrow_exception(std::exchange(failure_, nullptr));
  if (flag == SUN_ERR_ARG_INCOMPATIBLE) throw BadInput(reported);
  throw std::runtime_error(concat("the integrator failed at t = ", time_, ": ", reported));
}

}  // namespace ierk
