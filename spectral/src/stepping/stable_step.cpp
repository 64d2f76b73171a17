#include "stepping/stable_step.hpp"

#include <atomic>
#include <ierk/message.hpp>

#include "stepping/table_cache.hpp"

namespace ierk {
namespace {

/// Damping may lengthen a step by at most this factor.
constexpr double most_gain = 1.5;

/// The limit is tabulated for ratios of damping to frequency within this many octaves of 1.
constexpr int octaves = 13;
constexpr int levels_per_octave = 8;

}  // namespace

/// The limits of one pair of tables, which its runs share. The atomic ones are 0 until a run needs
/// them, and any run finds the same values.
struct StableStep::Limits {
  double undamped = 0;
  std::atomic<double> real;
  /// These are ordered by the ratio of damping to frequency.
  std::array<std::atomic<double>, 2 * levels_per_octave * octaves + 1> damped;
};

std::shared_ptr<StableStep::Limits> StableStep::limits_of(const Method& method) {
  thread_local TableCache<std::shared_ptr<Limits>> cache;
  return cache.value_for(method, [&] {
    auto limits = std::make_shared<Limits>();
    limits->undamped = analyze(method.implicit_part, method.explicit_part).courant_limit;
    return limits;
  });
}

StableStep::StableStep(const Model& model, const Method& method, double cfl)
    : model_(model),
      method_(method),
      cfl_(cfl),
      limits_(limits_of(method)),
      limit_(limits_->undamped),
      stages_(method.implicit_part.b.size()) {
  require_of({"stepping.cfl"}, is_positive(cfl), "cfl must be positive, not ", cfl);
}

/// Returns the frequency that would need as short a step as this rate of explicit decay.
double StableStep::as_frequency(double decay) {
  return decay > 0 ? decay * limit_ / real_limit() : 0;
}

double StableStep::undamped_step() {
  const auto [local, uniform, decay] = model_.frequencies();
  return cfl_ * limit_ / (local + uniform + as_frequency(decay));
}

/// Returns |R| for one step on y' = (rate - damping) y / step, with the damping implicit.
double StableStep::amplification(double damping, Complex rate) {
  const Table& implicit = method_.implicit_part;
  const Table& explicit_ = method_.explicit_part;
  stages_.clear();
  const auto sum = [&](const std::vector<double>& a, const std::vector<double>& e) {
    Complex total = 1;
    for (std::size_t j = 0; j < stages_.size(); ++j)
      total += (rate * e[j] - damping * a[j]) * stages_[j];
    return total;
  };
  for (int i = 0; i < implicit.stages(); ++i)
    stages_.push_back(sum(implicit.a[i], explicit_.a[i]) / (1 + damping * implicit.a[i][i]));
  return std::abs(sum(implicit.b, explicit_.b));
}

/// A table that amplifies waves at almost any step is given the limit of Euler's method on decay.
double StableStep::real_limit() {
  if (limits_->real > 0) return limits_->real;
  double limit = 0.1;
  while (limit < std::max(2.0, limit_) && amplification(0, -1.01 * limit) <= 1) limit *= 1.01;
  return limits_->real = limit;
}

/// The flow is at its fastest only in a small part of the box, and a mode spreads beyond that part.
/// So it may grow there by the factor by which it decays where the flow is at rest.
double StableStep::damped_limit(double damping_per_frequency) {
  const double octave = std::min<double>(std::log2(damping_per_frequency), octaves);
  if (!(octave > -octaves)) return limit_;
  const double level = std::floor(levels_per_octave * octave);
  auto& known = limits_->damped[static_cast<int>(level) + levels_per_octave * octaves];
  if (known > 0) return known;
  const double ratio = std::exp2(level / levels_per_octave);
  double limit = limit_;
  // With some tables damping lowers the limit. The undamped one may allow 1% of growth.
  while (amplification(ratio * limit, {0, limit}) > 1.02) limit /= 1.01;
  while (limit >= limit_ && limit < most_gain * limit_) {
    const double next = 1.01 * limit;
    if (amplification(ratio * next, {0, next}) * amplification(ratio * next, 0) > 1) break;
    limit = next;
  }
  return known = limit;
}

/// Lower modes are slower but less damped, so each band of wavenumbers has its own limit. Uniform
/// waves are equally fast everywhere, and keep the undamped one.
double StableStep::damped_step() {
  const auto [local, uniform, decay] = model_.frequencies();
  constexpr int bands = 25;
  double limit = most_gain * limit_;
  for (int band = bands; band * most_gain > bands; --band) {
    const double top = 1.0 * band / bands;
    const double damping = model_.least_damping(top - 1.0 / bands);
    limit = std::min(limit, damped_limit(damping / (top * (local + uniform))) / top);
  }
  return cfl_ / (local / limit + (uniform + as_frequency(decay)) / limit_);
}

double StableStep::guarded_step() {
  if (!counts_damping) return undamped_step();
  const auto [least, before_pause, steps_to_pause] = pause_memory;
  return steps_to_pause > 0 ? std::min(undamped_step(), damped_step()) : damped_step();
}

/// The damped limit fails on a parallel flow, whose fastest modes stay where they grow. They then
/// raise the error estimate long before it rejects a step. So after a rise, a few steps keep to the
/// undamped limit, which damps those modes by more than one long step amplifies them. If the
/// estimate still rises, the flow itself is the cause.
void StableStep::note_step(double length, double error_constant) {
  auto& [least, before_pause, steps_to_pause] = pause_memory;
  if (steps_to_pause > 0) {
    --steps_to_pause;
  } else if (length > 1.05 * undamped_step()) {
    const bool is_flows_own = before_pause > 0 && error_constant >= before_pause;
    if (least == 0 || error_constant < least || is_flows_own) least = error_constant;
    before_pause = error_constant > 2 * least ? error_constant : 0;
    if (before_pause > 0) steps_to_pause = 3;
  }
}

void StableStep::attach_to(Stepper& stepper) {
  constexpr double fraction = 0.5;  // SUNDIALS 7.1 needs a fraction below 1.
  stepper_ = &stepper;
  const auto limit = [](N_Vector, double time, double* step, void* data) {
    auto& self = *static_cast<StableStep*>(data);
    // After a rejected attempt the time has not moved, and that attempt's frequencies mean nothing.
    const double stable = time > self.stepper_->time() ? self.guarded_step() : 0;
    *step = is_positive(stable) ? stable / fraction : 0;  // ARKODE takes 0 for no limit.
    return 0;
  };
  stepper.throw_if_failed(ARKodeSetCFLFraction(stepper.arkode(), fraction));
  stepper.throw_if_failed(ARKodeSetStabilityFn(stepper.arkode(), limit, this));
}

}  // namespace ierk
