#include "controller/controller.hpp"

#include <climits>

#include <ierk/detail/report.hpp>
#include "arkode/missing_solver.hpp"
#include "arkode/table_swap.hpp"

namespace ierk {
namespace {

/// SUNDIALS 7.1 wants a factor below 1. A power of two can be undone exactly.
constexpr double safety_factor = 0.5;

/// Steps within this factor count as equal, since ARKODE ignores changes of a millionth.
constexpr double slack = 1 + 1e-5;

void silence_heuristics(void* arkode_mem) {
  constexpr double unbounded = 1e100;
  for (const int flag :
       {ARKodeSetSafetyFactor(arkode_mem, safety_factor),
        ARKodeSetFixedStepBounds(arkode_mem, 1, 1),
        ARKodeSetMinReduction(arkode_mem, 1 / unbounded), ARKodeSetMaxGrowth(arkode_mem, unbounded),
        ARKodeSetMaxFirstGrowth(arkode_mem, unbounded),
        ARKodeSetSmallNumEFails(arkode_mem, INT_MAX),
        ARKodeSetMaxErrTestFails(arkode_mem, INT_MAX)}) {
    check(flag, "switch off its step heuristics");
  }
}

/// Each of these setters takes a value out of range for its default.
void restore_heuristics(void* arkode_mem) {
  for (const int flag :
       {ARKodeSetSafetyFactor(arkode_mem, 0), ARKodeSetFixedStepBounds(arkode_mem, 2, 0),
        ARKodeSetMinReduction(arkode_mem, 0), ARKodeSetMaxGrowth(arkode_mem, 0),
        ARKodeSetMaxFirstGrowth(arkode_mem, 0), ARKodeSetSmallNumEFails(arkode_mem, 0),
        ARKodeSetMaxErrTestFails(arkode_mem, 0)}) {
    check(flag, "restore its step heuristics");
  }
}

}  // namespace

void Controller::set_parameters(const Parameters& parameters) {
  parameters.strategy.validate();
  require(is_positive(parameters.cell_volume), "the cell volume must be positive and finite, not ",
          parameters.cell_volume);
  require(parameters.exact_solves == 0 || parameters.exact_solves == 1,
          "IERK_EXACT_SOLVES must be 0 or 1, not ", parameters.exact_solves);
  parameters_ = parameters;
}

Controller* Controller::attached(void* arkode_mem, const IntegratorSettings& settings) {
  Controller* found = settings.controller != nullptr ? &of(settings.controller) : nullptr;
  return found != nullptr && found->arkode_mem_ == arkode_mem ? found : nullptr;
}

void Controller::attach(void* arkode_mem, SUNAdaptController self) {
  IntegratorSettings settings = read_settings(arkode_mem);
  Controller* previous = attached(arkode_mem, settings);
  if (previous == this && !settings.fixed_step) {
    if (!gauge_->is_installed()) gauge_->use(current_method(arkode_mem, settings));
    return;
  }
  N_Vector sample = borrow(ARKodeGetErrWeights, arkode_mem);
  require(sample->ops->nvdotprod != nullptr && sample->ops->nvgetlength != nullptr,
          "the controller needs a vector with N_VDotProd and N_VGetLength");
  if (previous != nullptr) {
    previous->detach();
    settings = read_settings(arkode_mem);
  }
  double running_step = 0;
  check(ARKodeGetCurrentStep(arkode_mem, &running_step), "get the step");
  const double direction = running_step != 0 ? running_step : settings.initial_step;

  gauge_.emplace(arkode_mem, settings, parameters_.exact_solves != 0);
  guard_against_missing_solver(arkode_mem, settings);
  arkode_mem_ = arkode_mem;
  limits_ = settings;
  check(ARKodeSetAdaptController(arkode_mem, self), "attach the controller");
  check(ARKodeSetFixedStep(arkode_mem, 0), "leave fixed steps");
  silence_heuristics(arkode_mem);
  check(ARKodeSetInitStep(arkode_mem, std::copysign(parameters_.strategy.min_step, direction)),
        "set the first step");
}

void Controller::detach() {
  if (!gauge_->restore()) {
    warn(integrator_context(arkode_mem_), "IERKDetachController",
         "vector tolerances and weight functions cannot be restored; set them again");
  }
  restore_heuristics(arkode_mem_);
  check(ARKodeSetAdaptController(arkode_mem_, nullptr), "attach its default controller");
  gauge_.reset();
  arkode_mem_ = nullptr;
}

void Controller::reset() {
  history_ = {};
  stats_ = {};
  planned_step_ = ceiling_ = state_rms_ = 0;
  retrying_ = false;
  known_rate_.reset();
}

double Controller::rate_per_change(double step) const {
  return std::sqrt(parameters_.cell_volume * entries_) / step;
}

/// The RMS change past which a step of this length is a backtrack.
double Controller::rejected_change(double step) const {
  if (step <= limits_.min_step * slack) return HUGE_VAL;  // ARKODE would give up instead
  const double rate = parameters_.strategy.backtrack_rate(history_, step);
  return std::max(rate / rate_per_change(step), gauge_->noise());
}

/// ARKODE does not say in advance how far the application's limits will cut a step, so expect
/// them to cut the next one as they cut the last.
void Controller::note_length(double step) {
  if (step * slack < planned_step_) {
    ceiling_ = step;
  } else if (step > ceiling_ * slack) {
    ceiling_ = 0;
  }
}

double Controller::estimate(double signed_step, double dsm) {
  require(gauge_.has_value(), "the controller must be attached with IERKAttachController");
  require(gauge_->is_installed(), "the tables were replaced while the controller was attached. ",
          "Swap them with IERKSetMethod or IERKSetTables, or call IERKAttachController again ",
          "after the swap");
  silence_heuristics(arkode_mem_);  // in case the application has set them since
  if (planned_step_ == 0) limits_ = read_settings(arkode_mem_);
  entries_ = static_cast<double>(N_VGetLength(borrow(ARKodeGetErrWeights, arkode_mem_)));

  const double step = std::abs(signed_step);
  if (!retrying_) note_length(step);
  const double change = known_rate_ ? *known_rate_ / rate_per_change(step) : gauge_->measure(dsm);
  if (dsm <= 1) {
    pending_ =
        parameters_.strategy.after_acceptance(history_, step, change * rate_per_change(step));
    if (retrying_) allow_growth(step);
    planned_step_ = pending_.step;
  } else {
    planned_step_ = retry(step, change);
  }
  return std::copysign(planned_step_ / safety_factor, signed_step);
}

/// No call follows a rejection, so its effect on the history is committed here.
double Controller::retry(double step, double change) {
  limits_ = read_settings(arkode_mem_);
  retrying_ = true;
  if (std::isfinite(change) && change <= rejected_change(step)) {
    ++stats_.repeated_steps;  // the gauge was set too tight: the strategy accepts this step
    known_rate_ = change * rate_per_change(step);
    gauge_->limit(HUGE_VAL);
    return step;
  }
  if (!std::isfinite(change) && (known_rate_ || step <= parameters_.strategy.min_step * slack)) {
    throw std::runtime_error("the solution is not finite, even at the smallest step");
  }
  ++stats_.backtracks;
  const Decision decision = parameters_.strategy.after_backtrack(history_, step);
  history_ = decision.history;
  planned_step_ = std::max(decision.step, limits_.min_step);
  aim(std::isfinite(change) ? change : state_rms_);
  return planned_step_;
}

/// ARKODE forbids growth right after a rejection, unless its minimum step demands it. That would
/// also override a stability function, so with one the ban stays.
void Controller::allow_growth(double step) const {
  const double most = limits_.max_step > 0 ? limits_.max_step * (1 - 1e-13) : HUGE_VAL;
  const double wanted = std::min(pending_.step, most);
  if (wanted > step && !limits_.has_stability_function) {
    check(ARKodeSetMinStep(arkode_mem_, wanted), "set the minimum step");
  }
}

void Controller::update() {
  if (!gauge_ || planned_step_ == 0) return;  // ARKODE is taking fixed steps
  if (retrying_) check(ARKodeSetMinStep(arkode_mem_, limits_.min_step), "set the minimum step");
  retrying_ = false;
  known_rate_.reset();
  history_ = pending_.history;
  ++stats_.steps;
  stats_.held_steps += pending_.held ? 1 : 0;
  stats_.rate = history_.previous_rate;

  N_Vector state = nullptr;
  check(ARKodeGetCurrentState(arkode_mem_, &state), "get the state");
  state_rms_ = rms(state);
  prepare_step();
}

void Controller::prepare_step() {
  gauge_->weigh(state_rms_, parameters_.exact_solves != 0);
  aim(history_.previous_rate / rate_per_change(planned_step_));
}

/// Sets the gauge for the planned step. Too tight costs a repeated step and too loose misses a
/// backtrack, so it assumes the shorter of the lengths that the step may have.
void Controller::aim(double expected_change) {
  double step = planned_step_;
  if (limits_.max_step > 0) step = std::min(step, limits_.max_step);
  if (ceiling_ > parameters_.strategy.min_step * slack) step = std::min(step, ceiling_);
  const double limit = rejected_change(step);
  gauge_->limit(std::isfinite(limit) ? limit : gauge_->generous_limit(expected_change));
}

Controller::Saved Controller::save() const {
  const Window& window = history_.window;
  if (planned_step_ == 0) return {};
  return {planned_step_, history_.previous_rate,    static_cast<double>(window.count),
          window.mean,   window.squared_deviations, ceiling_,
          state_rms_};
}

void Controller::resume(const Saved& saved, double next_step) {
  require(std::all_of(saved.begin(), saved.end(), is_nonnegative) && saved[2] <= 1e9,
          "the history did not come from IERKGetControllerHistory");
  require(std::isfinite(next_step), "next_step must be finite");
  if (saved[0] == 0) next_step = std::copysign(parameters_.strategy.min_step, next_step);
  require(next_step != 0, "next_step is 0");
  check(ARKodeSetInitStep(arkode_mem_, next_step), "set the first step");
  if (saved[0] == 0) {  // no step yet: start afresh
    if (parameters_.exact_solves == 0) return;
    gauge_->weigh(0, true);
    gauge_->limit(gauge_->generous_limit(0));
    return;
  }
  limits_ = read_settings(arkode_mem_);
  entries_ = static_cast<double>(N_VGetLength(borrow(ARKodeGetErrWeights, arkode_mem_)));
  planned_step_ = saved[0];
  history_ = {saved[1], {static_cast<int>(saved[2]), saved[3], saved[4]}};
  ceiling_ = saved[5];
  state_rms_ = saved[6];
  prepare_step();
}

}  // namespace ierk
