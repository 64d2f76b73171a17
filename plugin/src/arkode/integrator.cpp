#include "arkode/integrator.hpp"

namespace ierk {
namespace {

/// An error norm that fails ARKODE's test, also once relaxation has scaled it.
constexpr double failing_error = 1e6;

}  // namespace

std::shared_ptr<Integrator> Integrator::of(void* arkode_mem, const IntegratorSettings* settings) {
  if (settings == nullptr) require_arkstep(arkode_mem);
  N_Vector weights = error_weights(arkode_mem);
  check_assumption(weights != nullptr, "its getters copy with N_VScale");
  auto* known = static_cast<Integrator*>(watcher_of(weights));
  auto integrator =
      known != nullptr
          ? known->shared_from_this()
          : std::make_shared<Integrator>(
                arkode_mem, settings != nullptr ? *settings : read_settings(arkode_mem));
  integrator->watch_vectors();
  return integrator;
}

void Integrator::set_step_test(StepTest* test) {
  step_test_ = test;
  first_step_bound_ = 0;
  method_.use_placeholder_embedding(test != nullptr);
}

std::optional<double> Integrator::on_event(const Event& event) noexcept try {
  return memory_ != nullptr ? handle_event(event) : std::nullopt;
} catch (...) {
  report_current_exception(event.vector->sunctx, "ARKodeEvolve");
  // An infinite norm of the state makes an adaptive run return.
  return event.vector == vectors_.last_state ? HUGE_VAL : failing_error;
}

std::optional<double> Integrator::handle_event(const Event& event) {
  const bool is_state = event.vector == vectors_.last_state;
  const bool is_estimate = event.vector == vectors_.error_estimate;
  switch (event.call) {
    case VectorCall::abs_into:
      if (is_estimate && count(ARKodeGetNumSteps, memory_) == 0) method_.recheck_tables();
      break;
    case VectorCall::clone:
      if (event.vector == vectors_.weights) method_.record_storage_size();
      break;
    case VectorCall::max_norm:
      if (!is_estimate || step_test_ == nullptr || has_chosen_first_step() || is_within_step())
        break;
      // ARKODE's own bound on the first step is 1 / norm.
      first_step_bound_ = step_test_->before_first_step();
      if (first_step_bound_ * event.norm > 0.5) first_step_bound_ = 0.5 / event.norm;
      break;
    case VectorCall::weighted_norm:
      if (event.weights != vectors_.weights) break;  // The application itself takes this norm.
      if (is_estimate) return test_attempt();
      if (is_state) begin_step();
      break;
    case VectorCall::scale_into:
      if (!is_state) break;
      watch_vectors();
      // ARKodeResize and ARKStepReInit go on to use a vector for each stage.
      method_.recheck_stage_count();
      break;
    case VectorCall::destroy:
      // ARKodeFree destroys the weights first. ARKodeResize replaces the vectors in turn, so
      // whenever one is destroyed, the new ones are watched.
      if (vectors_.weights == nullptr) on_arkode_free();
      if (memory_ != nullptr) watch_vectors(event.vector);
  }
  return std::nullopt;
}

bool Integrator::watch_vectors(N_Vector except) {
  bool was_unwatched = false;
  for (N_Vector vector : {vectors_.weights, vectors_.last_state, vectors_.error_estimate}) {
    if (vector == except || watcher_of(vector)) continue;
    watch(vector, shared_from_this());
    was_unwatched = true;
  }
  return was_unwatched;
}

bool Integrator::resume_watch() {
  steps_before_ = count(ARKodeGetNumSteps, memory_);
  attempts_before_ = 0;
  return watch_vectors();
}

void Integrator::begin_step() {
  steps_before_ = count(ARKodeGetNumSteps, memory_);
  attempts_before_ = count(ARKodeGetNumStepAttempts, memory_);
  first_step_bound_ = 0;
  method_.before_step();
  if (step_test_ != nullptr) step_test_->before_step();
  // ARKStep checks for an embedding only in its set-up, and would later read a null pointer.
  require(method_.has_embedding() || has_chosen_first_step() || read_settings(memory_).fixed_step,
          "the tables have no embedding, which error control needs; set a fixed step, or a method ",
          "that has one");
}

bool Integrator::is_within_step() const {
  return count(ARKodeGetNumSteps, memory_) == steps_before_ &&
         count(ARKodeGetNumStepAttempts, memory_) > attempts_before_;
}

/// Returns false from a call that sets the initial or fixed step until the next set-up has chosen a
/// step.
bool Integrator::has_chosen_first_step() const {
  double step = 0;
  check(ARKodeGetActualInitStep(memory_, &step), "get the first step");
  return step != 0;
}

std::optional<double> Integrator::test_attempt() {
  // While the first step is being estimated, this is the norm of y'', and the estimate will be
  // sqrt(2 / norm) / 2. From a power of two, ARKODE reaches its minimum step without rounding.
  if (first_step_bound_ > 0) return std::ldexp(2.0, -2 * std::ilogb(first_step_bound_));
  if (step_test_ == nullptr || !is_within_step()) return std::nullopt;
  return step_test_->accepts_attempt() ? 0 : failing_error;
}

/// This must not touch the context, which the application may have freed.
void Integrator::on_arkode_free() noexcept {
  memory_ = nullptr;
  if (step_test_ != nullptr) std::exchange(step_test_, nullptr)->on_integrator_freed();
  kept_.clear();
}

}  // namespace ierk
