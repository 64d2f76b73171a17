#include "controller/controller.hpp"

#include <climits>
#include <ierk/extension.hpp>

namespace ierk {
namespace {

/// Heuristics that pass the strategy's step on unchanged. SUNDIALS 7.1 wants a safety factor below
/// 1, and a power of two can be undone exactly.
constexpr Heuristics transparent{.safety_factor = 0.5,
                                 .max_growth = 1e100,
                                 .max_first_growth = 1e100,
                                 .min_reduction = 1e-100,
                                 .lowest_ignored_change = 1,
                                 .highest_ignored_change = 1,
                                 .failures_before_cut = INT_MAX,
                                 .max_failures = INT_MAX};

void apply(const Heuristics& heuristics, void* arkode_mem) {
  for (const int flag : {ARKodeSetSafetyFactor(arkode_mem, heuristics.safety_factor),
                         ARKodeSetMaxGrowth(arkode_mem, heuristics.max_growth),
                         ARKodeSetMaxFirstGrowth(arkode_mem, heuristics.max_first_growth),
                         ARKodeSetMinReduction(arkode_mem, heuristics.min_reduction),
                         ARKodeSetFixedStepBounds(arkode_mem, heuristics.lowest_ignored_change,
                                                  heuristics.highest_ignored_change),
                         ARKodeSetSmallNumEFails(arkode_mem, heuristics.failures_before_cut),
                         ARKodeSetMaxErrTestFails(arkode_mem, heuristics.max_failures)}) {
    check(flag, "set its step heuristics");
  }
}

/// Steps within this factor count as equal, since ARKODE ignores changes of a millionth.
constexpr double slack = 1 + 1e-5;

/// ARKODE sums the norms of its error test into an estimate of the accumulated error, which would
/// mean nothing here. Turning that off makes ARKodeGetAccumulatedError fail.
void stop_accumulating_error([[maybe_unused]] void* arkode_mem) {
#if IERK_SUNDIALS_AT_LEAST(7, 2)
  check(ARKodeSetAccumulatedErrorType(arkode_mem, ARK_ACCUMERROR_NONE), "stop accumulating error");
#endif
}

long workspace_size(void* arkode_mem) {
  long reals = 0;
  long integers = 0;
#pragma GCC diagnostic push
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"  // The call exists in all of SUNDIALS 7.
  check(ARKodeGetWorkSpace(arkode_mem, &reals, &integers), "give the size of its workspace");
#pragma GCC diagnostic pop
  return reals + integers;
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

// ---- Attaching and detaching ----

Controller* Controller::attached_to(Integrator& integrator) {
  auto* controller = static_cast<Controller*>(integrator.step_test());
  return controller != nullptr && !controller->release_if_replaced() ? controller : nullptr;
}

Controller::Attachment& Controller::attachment() {
  if (!attachment_) refuse("the controller must be attached with IERKAttachController");
  return *attachment_;
}

/// Releases an integrator to which the application has given another controller. Returns whether
/// this controller is unattached now.
bool Controller::release_if_replaced() {
  if (attachment_) {
    was_written_ = false;
    printed_by([&](FILE* stream) { ARKodeWriteParameters(memory(), stream); });
    if (!was_written_) release();
  }
  return !attachment_;
}

void Controller::attach(Integrator& integrator) {
  void* arkode = integrator.memory();
  Controller* previous = attached_to(integrator);
  require(previous == this || release_if_replaced(),
          "the controller is attached to another integrator; ",
          "detach it with IERKDetachController, or create one for each integrator");
  if (previous == this && !read_settings(arkode).fixed_step) return;
  StepChangeMeter meter(integrator);
  integrator.method().recheck_tables();
  if (previous != nullptr) previous->detach();

  attachment_.emplace(Attachment{integrator, meter, SolveAccuracy(arkode), read_settings(arkode)});
  integrator.set_step_test(this);
  check(ARKodeSetAdaptController(arkode, self_), "attach the controller");
  check_assumption(!release_if_replaced(), "ARKodeWriteParameters writes the controller");
  check(ARKodeSetFixedStep(arkode, 0), "leave fixed steps");  // This also clears the initial step.
  apply(transparent, arkode);
  stop_accumulating_error(arkode);
}

void Controller::detach() {
  if (release_if_replaced()) return;
  void* arkode = memory();
  const IntegratorSettings before = attachment().original_settings;
  check(ARKodeSetAdaptController(arkode, nullptr), "attach its default controller");
  release();
  if (!read_settings(arkode).fixed_step) {
    check(ARKodeSetInitStep(arkode, before.fixed_step ? 0 : before.initial_step),
          "set the first step");
  }
}

void Controller::release() {
  restore_min_step();
  attachment().solves.restore();
  void* arkode = memory();
  Integrator& integrator = attachment().integrator;
  const Heuristics heuristics = attachment().original_settings.heuristics;
  attachment_.reset();
  if (read_settings(arkode).heuristics.max_failures == transparent.max_failures) {
    apply(heuristics, arkode);
  }
  integrator.set_step_test(nullptr);
}

void Controller::on_integrator_freed() noexcept {
  attachment_.reset();
  application_min_step_.reset();
}

void Controller::reset() {
  history_ = {};
  stats_ = {};
  planned_step_ = 0;
}

// ---- One step ----

/// An initial step would keep ARKODE from checking the output time and finding the direction. So
/// ARKODE makes its own estimate, and then lengthens it to the minimum step.
double Controller::before_first_step() {
  if (release_if_replaced()) return 0;
  restore_min_step();
  raise_min_step(parameters_.strategy.min_step, read_settings(memory()));
  return parameters_.strategy.min_step;
}

void Controller::before_step() {
  // Only ARKodeWriteParameters tells whether this controller has been replaced, and that is slow.
  // So it is called only if the workspace has changed its size, as it does for any controller of
  // SUNDIALS, or if another controller has made the last estimate.
  const long workspace = workspace_size(memory());
  const bool may_be_replaced =
      std::exchange(attachment().workspace, workspace) != workspace || attempt_;
  if (may_be_replaced && release_if_replaced()) return;
  restore_min_step();
  stop_accumulating_error(memory());
  attachment().solves.before_step();
  attempt_.reset();
  pending_.reset();
  has_backtracked_ = false;
}

Controller::Attempt Controller::measure(double step) {
  return {step, std::sqrt(parameters_.cell_volume) * attachment().meter.measure() / step};
}

bool Controller::accepts_attempt() {
  double signed_step = 0;
  check(ARKodeGetCurrentStep(memory(), &signed_step), "get the step");
  const auto [step, rate] = attempt_.emplace(measure(std::abs(signed_step)));
  if (!std::isfinite(rate)) return false;
  if (rate <= parameters_.strategy.backtrack_rate(history_, step)) return true;
  if (attachment().meter.is_rounding()) return true;
  const IntegratorSettings settings = read_settings(memory());
  return step <= settings.min_step * slack ||  // ARKODE would give up instead
         (parameters_.exact_solves == 0 && attachment().meter.is_within_solves(settings));
}

double Controller::estimate(double signed_step, double error_norm) {
  apply(transparent, memory());  // The application may have set its own since.
  const std::optional<Attempt> tested = std::exchange(attempt_, std::nullopt);
  check_assumption(tested || attachment().integrator.resume_watch(),
                   "ARKStep tests a step by N_VWrmsNorm of its estimate");
  const double step = std::abs(signed_step);
  // Relaxation changes the step and the state after the test.
  const Attempt attempt = tested && tested->step == step ? *tested : measure(step);

  if (error_norm > 1) {
    planned_step_ = backtrack(attempt);
  } else {
    planned_step_ =
        pending_.emplace(parameters_.strategy.after_acceptance(history_, step, attempt.rate)).step;
    if (has_backtracked_ && planned_step_ > step) {
      // ARKODE forbids growth right after a rejection, unless its minimum step demands it. A higher
      // minimum would also override a stability function, so it is raised only if there is none.
      const IntegratorSettings settings = read_settings(memory());
      if (!settings.has_stability_function) raise_min_step(planned_step_, settings);
    }
  }
  return std::copysign(planned_step_ / transparent.safety_factor, signed_step);
}

/// ARKODE calls no update after a rejection, so the history is changed here.
double Controller::backtrack(const Attempt& attempt) {
  if (!std::isfinite(attempt.rate) && attempt.step <= parameters_.strategy.min_step * slack) {
    throw std::runtime_error("the solution is not finite, even at the smallest step");
  }
  has_backtracked_ = true;
  ++stats_.backtracks;
  const Decision decision = parameters_.strategy.after_backtrack(history_, attempt.step);
  history_ = decision.history;
  return decision.step;
}

void Controller::update() {
  if (!pending_) return;  // ARKODE is taking fixed steps
  history_ = pending_->history;
  ++stats_.steps;
  stats_.held_steps += pending_->held ? 1 : 0;
  stats_.rate = history_.previous_rate;
  pending_.reset();
  restore_min_step();
}

void Controller::raise_min_step(double step, const IntegratorSettings& settings) {
  if (settings.max_step > 0) step = std::min(step, settings.max_step * (1 - 1e-13));
  if (step <= settings.min_step) return;
  application_min_step_ = settings.min_step;
  check(ARKodeSetMinStep(memory(), step), "set the minimum step");
}

void Controller::restore_min_step() {
  if (const std::optional<double> own = std::exchange(application_min_step_, std::nullopt)) {
    check(ARKodeSetMinStep(memory(), *own), "set the minimum step");
  }
}

// ---- Checkpoints ----

Controller::Saved Controller::save() const {
  const Window& window = history_.window;
  if (planned_step_ == 0) return {};
  return {planned_step_, history_.previous_rate, static_cast<double>(window.count), window.mean,
          window.squared_deviations};  // the last two entries are spare
}

void Controller::resume(const Saved& saved, double next_step) {
  require(std::all_of(saved.begin(), saved.end(), is_nonnegative) && saved[2] <= 1e9,
          "the history did not come from IERKGetControllerHistory");
  require(std::isfinite(next_step), "next_step must be finite");
  const bool afresh = saved[0] == 0;
  if (afresh) next_step = std::copysign(parameters_.strategy.min_step, next_step);
  require(next_step != 0, "next_step is 0");
  check(ARKodeSetInitStep(memory(), next_step), "set the first step");
  if (afresh) return;
  planned_step_ = saved[0];
  history_ = {saved[1], {static_cast<int>(saved[2]), saved[3], saved[4]}};
}

}  // namespace ierk
