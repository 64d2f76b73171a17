#include "stepping/step_control.hpp"

#include <ierk/extension.hpp>
#include <limits>
#include <numeric>

#include "stepping/stable_step.hpp"

namespace ierk {
namespace {

/// Prescribes the step that ends at `target`, or at the segment's end if only a sliver would be
/// left.
double aim_at(Stepper& stepper, double target) {
  const double stop = stepper.segment().stop;
  const double step =
      (stop - target < 1e-6 * (target - stepper.time()) ? stop : target) - stepper.time();
  if (!(step > 0))
    throw std::runtime_error(concat("the step is lost in the rounding of t = ", stepper.time()));
  stepper.throw_if_failed(ARKodeSetFixedStep(stepper.arkode(), step));
  return step;
}

class FixedControl final : public StepControl {
 public:
  FixedControl(Stepper& stepper, const Stepping& stepping)
      : stepper_(stepper), step_(stepping.step) {
    require_of({"stepping.step"}, is_positive(step_), "fixed control needs a positive step, not ",
               step_);
  }

  void start(const Progress& /*from*/) override {}

  /// Aims at whole multiples of the step, so that rounding does not add up to an extra one.
  double prepare(const Progress& now) override {
    const double start = stepper_.segment().start;
    return aim_at(stepper_, start + step_ * (std::floor((now.time - start) / step_ + 1e-5) + 1));
  }

  void update_progress(Progress& now) override { now.next_step = step_; }

  [[nodiscard]] std::string remedy() const override {
    return "take a smaller step, or use the control \"cfl\"";
  }

 private:
  Stepper& stepper_;
  double step_;
};

class CflControl final : public StepControl {
 public:
  CflControl(Stepper& stepper, const Model& model, const LookAhead& look_ahead,
             const Stepping& stepping, double max_step)
      : stepper_(stepper),
        look_ahead_(look_ahead),
        stable_(model, stepper.method(), stepping.cfl),
        margin_(stepping.cfl <= 1 ? 1.5 / stepping.cfl : HUGE_VAL),
        max_step_(max_step) {}

  void start(const Progress& from) override {
    if (!(from.next_step > 0)) stepper_.find_frequencies();
  }

  double prepare(const Progress& now) override {
    const double stable =
        std::min({max_step_, now.next_step > 0 ? now.next_step : stable_.undamped_step(),
                  stepper_.segment().stop - now.time});
    const LookAhead::Allowance allowance{1e-5, stepper_.norms()};
    return aim_at(stepper_, now.time + look_ahead_.longest_step(now.time, stable, allowance));
  }

  /// The limit comes from the flow at the start of a step. A forcing may make the flow far faster
  /// within the step, above all from rest. A cfl above 1 exceeds the limit on purpose, so no step
  /// is rejected then.
  bool accepts(Progress& now) override {
    const double length = stepper_.time() - stepper_.step_start();
    const double stable = stable_.undamped_step();
    if (!(length > margin_ * stable) || length < 1e-9 * stepper_.time()) return true;
    now.next_step = std::max(stable, length / 4);
    return false;
  }

  void update_progress(Progress& now) override {
    now.next_step = std::min(max_step_, stable_.undamped_step());
  }

  [[nodiscard]] std::string remedy() const override { return "lower cfl or max_step"; }

 private:
  Stepper& stepper_;
  const LookAhead& look_ahead_;
  StableStep stable_;
  double margin_;  ///< A step may exceed the limit at its end by this factor.
  double max_step_;
};

/// A control that is a SUNAdaptController.
class AdaptiveControl : public StepControl {
 public:
  AdaptiveControl(Stepper& stepper, const Model& model, const Stepping& stepping)
      : stepper_(stepper) {
    const Method& method = stepper.method();
    require_of(
        {"stepping.method"}, !method.explicit_part.d.empty() && !method.implicit_part.d.empty(),
        "an adaptive control needs a table with an embedding; give it one, or use the control ",
        "\"fixed\" or \"cfl\"");
    if (stepping.cfl_guard.value_or(stepping.control == Control::error))
      stable_.emplace(model, stepper.method(), stepping.cfl).attach_to(stepper);
  }

  void update_progress(Progress& now) override {
    stepper_.throw_if_failed(ARKodeGetCurrentStep(stepper_.arkode(), &now.next_step));
    // ARKODE reaches a step that it cut to land on the stop time by way of a ratio, which rounds.
    const double landing =
        (stepper_.segment().stop - now.time) * (1 - 4 * std::numeric_limits<double>::epsilon());
    if (now.next_step == landing) now.next_step = now.last_step * (landing / now.last_step);
  }

 protected:
  Stepper& stepper_;
  Owned<SUNAdaptController> controller_;
  std::optional<StableStep> stable_;
};

class ErrorControl final : public AdaptiveControl {
 public:
  /// Every setting is spelt out, since ARKODE's defaults differ between its versions.
  ErrorControl(Stepper& stepper, const Model& model, const LookAhead& look_ahead,
               const Stepping& stepping, double max_step)
      : AdaptiveControl(stepper, model, stepping),
        look_ahead_(look_ahead),
        tolerance_(stepping.tolerance),
        max_step_(max_step) {
    const Table& implicit = stepper.method().implicit_part;
    const Table& explicit_ = stepper.method().explicit_part;
    const auto adds_up = [](const Table& table) {
      return std::abs(std::reduce(table.d.begin(), table.d.end()) - 1) < 1e-6;
    };
    require_of({"stepping.method"},
               adds_up(implicit) && adds_up(explicit_) &&
                   (implicit.d != implicit.b || explicit_.d != explicit_.b),
               "error control needs an embedding that adds up to 1 and differs from the weights");
    make_controller();
    void* arkode = stepper.arkode();
    for (const int flag :
         {ARKodeSetAdaptController(arkode, controller_.get()),
          ARKodeSetAdaptivityAdjustment(arkode, 0), ARKodeSetSafetyFactor(arkode, safety),
          ARKodeSetMaxGrowth(arkode, max_growth), ARKodeSetMinReduction(arkode, 0.1),
          ARKodeSetMaxErrTestFails(arkode, 50),
          // A new step size costs a diagonal solver nothing.
          ARKodeSetFixedStepBounds(arkode, 1, 1)}) {
      stepper.throw_if_failed(flag);
    }
    limit_step(max_step);
  }

  void start(const Progress& from) override {
    begin_with(from.next_step);
    const auto entry = from.memory.find(memory_name);
    if (!stable_ || entry == from.memory.end()) return;
    require(entry->second.size() == stable_->pause_memory.size(), "the progress is not valid");
    std::ranges::copy(entry->second, stable_->pause_memory.begin());
  }

  double prepare(const Progress& now) override {
    // Once over 1% of the steps are rejected, the longer steps that damping allows no longer pay.
    if (stable_) stable_->counts_damping = 100 * now.rejected_steps <= now.steps;
    const bool afresh = now.next_step == 0;
    double longest = max_step_;
    if (afresh && stable_) {  // ARKODE calls the stability function only after a step.
      stepper_.find_frequencies();
      longest = std::fmin(longest, stable_->undamped_step());
      limit_step(longest);
    }
    const double proposed =
        std::min(afresh ? longest : now.next_step, stepper_.segment().stop - now.time);
    const double resolved = look_ahead_.longest_step(
        now.time, proposed, {tolerance_, stepper_.norms(), stepper_.absolute_tolerances()});
    if (resolved < proposed && afresh) {
      limit_step(resolved);
    } else if (resolved < proposed) {
      stepper_.reenter_segment();
      begin_with(resolved);
    }
    // From rest, ARKODE's first step may be too short to move the time.
    if (afresh) {
      const double least = 64 * std::numeric_limits<double>::epsilon() * now.time;
      stepper_.throw_if_failed(ARKodeSetMinStep(stepper_.arkode(), std::min(least, resolved / 2)));
    }
    return 0;
  }

  void update_progress(Progress& now) override {
    AdaptiveControl::update_progress(now);
    stepper_.throw_if_failed(ARKodeSetMinStep(stepper_.arkode(), 0));
    limit_step(max_step_);
    if (stable_ && stable_->pause_memory[0] > 0)
      now.memory[memory_name].assign(stable_->pause_memory.begin(), stable_->pause_memory.end());
    if (!has_reached(now.time, stepper_.segment().stop)) return;
    // At a stop time, ARKODE proposes no next step.
    now.next_step = std::min(
        {safety * accurate_step_, max_step_, stable_ ? stable_->guarded_step() : HUGE_VAL});
  }

  [[nodiscard]] std::string remedy() const override { return "tighten the tolerance"; }

 private:
  static constexpr double safety = 0.9;
  static constexpr double max_growth = 10;
  static constexpr const char* memory_name = "damped_limit";

  /// This is the elementary controller, which has no history. Unlike SUNDIALS' own, it lets us see
  /// the error estimate.
  void make_controller() {
    controller_.reset(allocated(SUNAdaptController_NewEmpty(stepper_.context())));
    controller_->content = this;
    controller_->ops->gettype = [](SUNAdaptController) { return SUN_ADAPTCONTROLLER_H; };
    controller_->ops->estimatestep = [](SUNAdaptController self, double step, int order,
                                        double error, double* next) -> SUNErrCode {
      *next = static_cast<ErrorControl*>(self->content)->estimate_step(step, order, error);
      return SUN_SUCCESS;
    };
    controller_->ops->destroy = [](SUNAdaptController self) -> SUNErrCode {
      self->content = nullptr;
      self->ops->destroy = nullptr;
      return SUNAdaptController_Destroy(self);
    };
  }

  double estimate_step(double step, int order, double error) {
    if (stable_ && error <= 1) {
      const double rounding = 1e-15 / tolerance_;
      stable_->note_step(step, std::max(error, rounding) / std::pow(step, order + 1));
    }
    accurate_step_ =
        std::isnan(error) ? 0 : step * std::pow(std::max(error, 1e-10), -1.0 / (order + 1));
    return accurate_step_;
  }

  /// If `step` is 0, ARKODE chooses the first step.
  void begin_with(double step) {
    stepper_.throw_if_failed(ARKodeSetInitStep(stepper_.arkode(), step));
    stepper_.throw_if_failed(
        ARKodeSetMaxFirstGrowth(stepper_.arkode(), step > 0 ? max_growth : 1e4));
  }

  void limit_step(double longest) {
    stepper_.throw_if_failed(
        ARKodeSetMaxStep(stepper_.arkode(), std::isfinite(longest) ? longest : 0));
  }

  const LookAhead& look_ahead_;
  double tolerance_;
  double max_step_;
  /// The last attempt would just have met the tolerance with this step.
  double accurate_step_ = 0;
};

class AtsControl final : public AdaptiveControl {
 public:
  AtsControl(Stepper& stepper, const Model& model, const Stepping& stepping, double max_step)
      : AdaptiveControl(stepper, model, stepping), min_step_(stepping.min_step) {
    const IERKStrategy strategy = stepping.control == Control::ats      ? IERK_ATS
                                  : stepping.control == Control::ats_ld ? IERK_ATS_LD
                                                                        : IERK_ATS_LDLB;
    SUNAdaptController created = nullptr;
    stepper.throw_if_failed(
        IERKCreateController(strategy, min_step_, max_step, stepper.context(), &created));
    controller_.reset(created);
    stepper.throw_if_failed(IERKSetControllerParameter(created, IERK_EXACT_SOLVES, 1));
    for (const auto& [parameter, value] : stepping.ats) {
      stepper.throw_if_failed(IERKSetControllerParameter(created, parameter, value));
    }
    stepper.throw_if_failed(IERKAttachController(stepper.arkode(), created));
  }

  void start(const Progress& from) override {
    const bool afresh = from.next_step == 0;
    stepper_.throw_if_failed(IERKSetControllerHistory(stepper_.arkode(),
                                                      (afresh ? Progress() : from).history.data(),
                                                      afresh ? min_step_ : from.next_step));
  }

  void update_progress(Progress& now) override {
    AdaptiveControl::update_progress(now);
    stepper_.throw_if_failed(IERKGetControllerHistory(controller_.get(), now.history.data()));
  }

  [[nodiscard]] std::string remedy() const override {
    return "lower min_step and max_step, or use the control \"error\"";
  }

 private:
  double min_step_;
};

/// The longest step allowed, and the setting that it follows from.
struct StepLimit {
  double length;
  std::string setting;
  std::string description;
};

/// An implicit stage turns growth into decay if its step is too long, so a negative damping limits
/// the step. So does a random forcing, which the steps must resolve.
StepLimit longest_step(const Model& model, const Method& method, const Stepping& stepping) {
  require_of({"stepping.max_step"}, !stepping.max_step || *stepping.max_step > 0,
             "max_step must be positive");
  StepLimit limit{
      stepping.max_step.value_or(stepping.control == Control::error ? HUGE_VAL : default_max_step),
      "stepping.max_step", "max_step"};
  const auto lower_to = [&](const StepLimit& other) {
    require_of({"stepping.step"},
               stepping.control != Control::fixed || stepping.step <= other.length, "the step (",
               stepping.step, ") must not exceed ", other.description, " (", other.length, ")");
    if (other.length < limit.length) limit = other;
  };
  if (const double growth = model.fastest_growth(); growth > 0) {
    double diagonal = 1;
    for (int i = 0; i < method.implicit_part.stages(); ++i)
      diagonal = std::max(diagonal, method.implicit_part.a[i][i]);
    lower_to({0.5 / (diagonal * growth), "flow.damping", "what the negative damping allows"});
  }
  if (model.has_white_noise()) {
    require_of({"stepping.control"},
               stepping.control == Control::fixed || stepping.control == Control::cfl,
               "white-noise forcing has no error or rate to adapt the step to; use the control ",
               "\"fixed\" or \"cfl\", or give the forcing a correlation_time");
  } else if (const std::optional<Model::Noise> noise = model.noise()) {
    lower_to({noise->correlation_time, "flow.random_forcing.correlation_time",
              "the random forcing's correlation_time"});
  }
  return limit;
}

}  // namespace

std::unique_ptr<StepControl> make_control(Stepper& stepper, const Model& model,
                                          const LookAhead& look_ahead, const Stepping& stepping) {
  require_of({"stepping.tolerance"}, stepping.tolerance >= 1e-14 && stepping.tolerance < 1,
             "the tolerance must be at least 1e-14 and below 1, not ", stepping.tolerance);
  require_of({"stepping.absolute_tolerance"}, is_positive(stepping.absolute_tolerance),
             "the absolute tolerance must be positive");
  const auto [max_step, setting, description] = longest_step(model, stepper.method(), stepping);
  switch (stepping.control) {
    case Control::fixed:
      return std::make_unique<FixedControl>(stepper, stepping);
    case Control::cfl:
      return std::make_unique<CflControl>(stepper, model, look_ahead, stepping, max_step);
    case Control::error:
      return std::make_unique<ErrorControl>(stepper, model, look_ahead, stepping, max_step);
    default:
      require_of({"stepping.min_step", setting}, stepping.min_step <= max_step, "min_step (",
                 stepping.min_step, ") exceeds ", description, " (", max_step, ")");
      return std::make_unique<AtsControl>(stepper, model, stepping, max_step);
  }
}

}  // namespace ierk
