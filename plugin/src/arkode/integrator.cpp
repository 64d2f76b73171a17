#include "arkode/integrator.hpp"

#include <ierk/detail/arkode.hpp>
#include <ierk/detail/report.hpp>

#include "arkode/context.hpp"
#include "arkode/missing_solver.hpp"
#include "arkode/vectors.hpp"
#include "arkode/version.hpp"

namespace ierk {
namespace {

/// An error norm that fails ARKODE's test, also once relaxation has scaled it.
constexpr double failing_error = 1e6;

bool is_hooked(const std::optional<VectorHook>& hook, N_Vector vector) {
  return hook && hook->vector() == vector;
}

/// ARKodeFree frees the stepper before the vectors, whereas ARKodeResize keeps it.
bool is_being_freed(void* arkode_mem, SUNContext context) {
  const Silence silence(context);
  ARKodeButcherTable unused = nullptr;
  return ARKStepGetCurrentButcherTables(arkode_mem, &unused, &unused) != 0;
}

/// False from a call that sets the initial or fixed step until the next set-up has chosen one.
bool has_chosen_first_step(void* arkode_mem) {
  double step = 0;
  check(ARKodeGetActualInitStep(arkode_mem, &step), "get the first step");
  return step != 0;
}

}  // namespace

std::shared_ptr<Integrator> Integrator::of(void* arkode_mem) {
  require_arkstep(arkode_mem);
  read_settings(arkode_mem);  // refuses a release whose text it cannot read
  confirm_assumption(error_weights(arkode_mem) != nullptr, "its getters copy with N_VScale");
  VectorListener* known = VectorHook::listener_of(last_state(arkode_mem));
  auto integrator = known != nullptr ? static_cast<Integrator*>(known)->self_
                                     : std::make_shared<Integrator>(arkode_mem);
  integrator->renew_hooks();
  integrator->self_ = integrator;
  return integrator;
}

void keep_with_integrator(void* arkode_mem, const std::string& role, std::shared_ptr<void> object) {
  Integrator::of(arkode_mem)->keep(role, std::move(object));
}

void Integrator::renew_hooks() {
  if (!last_state_) last_state_.emplace(last_state(memory_), static_cast<VectorListener&>(*this));
  if (!error_estimate_) {
    error_estimate_.emplace(error_estimate(memory_), static_cast<VectorListener&>(*this));
  }
}

void Integrator::set_step_test(StepTest* test) {
  step_test_ = test;
  first_step_bound_ = 0;
  method_.use_placeholder_embedding(test != nullptr);
}

void Integrator::guard_against_missing_solver() {
  // The stand-in comes as late as it can, since it would clash with a mass solver attached after
  // it. The last moment is when the weights are set, which a weight function hides, and which
  // SUNDIALS 7.1 does too late.
  guards_solver_ = true;
  const IntegratorSettings settings = read_settings(memory_);
  if (settings.has_weight_function || !IERK_SUNDIALS_AT_LEAST(7, 2))
    attach_stand_in_solver(memory_, settings);
}

bool Integrator::is_within_step() const {
  return count(ARKodeGetNumSteps, memory_) == steps_before_ &&
         count(ARKodeGetNumStepAttempts, memory_) > attempts_before_;
}

template <class Body>
bool Integrator::succeeds(const Body& body) noexcept {
  return guarded(integrator_context(memory_), "ARKodeEvolve", body) == SUN_SUCCESS;
}

void Integrator::begin_step() {
  steps_before_ = count(ARKodeGetNumSteps, memory_);
  attempts_before_ = count(ARKodeGetNumStepAttempts, memory_);
  first_step_bound_ = 0;
  renew_hooks();
  method_.review();
  if (method_.needs_matrix_guard()) matrix_guard_.before_step();
  if (step_test_ != nullptr) step_test_->before_step();
  // ARKStep checks this in its set-up alone, and would read a null pointer.
  require(method_.has_embedding() || has_chosen_first_step(memory_) ||
              read_settings(memory_).fixed_step,
          "the tables have no embedding, which error control needs; set a fixed step, or a method ",
          "that has one");
}

std::optional<double> Integrator::on_weighted_norm(N_Vector vector, N_Vector weights) noexcept {
  if (weights != error_weights(memory_)) return std::nullopt;  // it is the application's own
  if (is_hooked(last_state_, vector)) {
    // An infinite norm makes an adaptive run return.
    return succeeds([&] { begin_step(); }) ? std::nullopt : std::optional(HUGE_VAL);
  }
  if (first_step_bound_ > 0) {
    // This is the norm of y'', and the estimate will be sqrt(2 / norm) / 2. From a power of two,
    // ARKODE reaches its minimum step without rounding.
    return std::ldexp(2.0, -2 * std::ilogb(first_step_bound_));
  }
  if (step_test_ == nullptr) return std::nullopt;
  std::optional<double> error;
  const bool is_judged = succeeds([&] {
    if (is_within_step()) error = step_test_->accepts_attempt() ? 0 : failing_error;
  });
  return is_judged ? error : failing_error;
}

void Integrator::on_max_norm(N_Vector vector, double norm) noexcept {
  if (step_test_ == nullptr || !is_hooked(error_estimate_, vector)) return;
  succeeds([&] {
    if (has_chosen_first_step(memory_) || is_within_step()) return;
    // ARKODE's own bound on the first step is 1 / norm.
    first_step_bound_ = std::min(step_test_->before_first_step(), 0.5 / norm);
  });
}

void Integrator::on_absolute_value(N_Vector vector) noexcept {
  if (!is_hooked(error_estimate_, vector)) return;
  succeeds([&] {
    method_.review();
    if (steps_before_ >= 0) return;
    const IntegratorSettings settings = read_settings(memory_);
    method_.expect_set_up(settings);
    if (guards_solver_) attach_stand_in_solver(memory_, settings);
  });
}

void Integrator::on_copy(N_Vector vector) noexcept {
  if (!is_hooked(last_state_, vector)) return;
  succeeds([&] {
    matrix_guard_.after_step();
    method_.review();
  });
}

void Integrator::on_destroy(N_Vector vector) noexcept {
  const bool is_last_state = is_hooked(last_state_, vector);
  if (is_being_freed(memory_, vector->sunctx)) {
    if (step_test_ != nullptr) std::exchange(step_test_, nullptr)->on_integrator_freed();
    last_state_.reset();
    error_estimate_.reset();
    const std::shared_ptr<Integrator> last_owner = std::move(self_);
    return;
  }
  // ARKodeResize replaces the last state and then the error estimate, so hooking the other vector
  // each time ends with a hook on the new last state. Then it resizes a vector for each stage.
  succeeds([&] {
    renew_hooks();
    method_.review();
  });
  (is_last_state ? last_state_ : error_estimate_).reset();
}

}  // namespace ierk
