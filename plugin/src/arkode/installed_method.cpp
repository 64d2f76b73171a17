#include "arkode/installed_method.hpp"

#include <cstring>
#include <ierk/extension.hpp>

#include "arkode/vectors.hpp"
#include "tables/reshaping.hpp"
#include "tables/tables.hpp"

namespace ierk {
namespace {

bool equals(ARKodeButcherTable live, const Table& table, bool has_placeholder) {
  if (live == nullptr || live->stages != table.stages()) return live == nullptr && table.b.empty();
  const auto same = [](const void* values, const Vector& wanted) {
    if (values == nullptr || wanted.empty()) return values == nullptr && wanted.empty();
    return std::memcmp(values, wanted.data(), wanted.size() * sizeof(double)) == 0;
  };
  return std::equal(live->A, live->A + live->stages, table.a.begin(), same) &&
         same(live->b, table.b) &&
         same(live->d, has_placeholder && table.d.empty() ? table.b : table.d);
}

Method live_method(void* arkode_mem) {
  const auto [implicit, explicit_] = live_tables(arkode_mem);
  return from_arkode(implicit, explicit_);
}

void require_room(int stages, int room) {
  require(stages <= room, "the new method has ", stages, " stages, but ARKStep sized its storage ",
          "for ", room, " at the first ARKodeEvolve or ARKodeInit. Call ",
          "IERKReserveStages(arkode_mem, ", stages,
          ") before that, or create a new integrator from the present state");
}

void warn_in_evolve(void* arkode_mem, const std::string& message) {
  warn(integrator_context(arkode_mem), "ARKodeEvolve", message);
}

}  // namespace

InstalledMethod::InstalledMethod(void* arkode_mem, const IntegratorSettings& settings)
    : memory_(arkode_mem), method_(live_method(arkode_mem)) {
  if (!settings.has_stage_storage) return;
  // The set-up came before ierk's first call, so assume that it had the present tables.
  stored_stages_ = stages_of(method_);
  record_stored_tables();
  require(stored_stages_ > 0, "ARKodeSetOrder or ARKodeSetDefaults has dropped the tables of an ",
          "integrator that has run, so the size of its stage storage is unknown; call ierk before ",
          "them, or create a new integrator");
}

void InstalledMethod::set(const Method& method, Start start, const IntegratorSettings& settings) {
  Method used = tables_in_use(method, settings);
  const int stages = stages_of(used);
  const bool ends_on_result = reuses_last_stage(used);
  const bool ends_on_solve = ends_on_result && settings.has_implicit_part;
  // Without an explicit part, the first stage of our tables is idle already.
  const bool needs_idle_stage =
      start == Start::afresh && ends_on_result && settings.has_explicit_part;
  if (stored_stages_ == 0) {
    spare_stages_ = needs_idle_stage ? 1 : 0;
    pad(used, stages + spare_stages_);
  } else {
    if (start == Start::afresh) require_room(stages, stored_stages_ - spare_stages_);
    used = fit_to_storage(std::move(used));
    if (needs_idle_stage && stages == stored_stages_) forbid_reuse(used);
  }
  // ARKStep interpolates with one degree less than the order. Beyond a cubic it evaluates the
  // right-hand side at interpolated states, which magnifies their errors by the stiffness.
  if (ends_on_solve && start == Start::afresh) used.order = std::min(used.order, 4);
  install(used);
  is_ours_ = true;
  if (ends_on_solve && application_rate_decay_ == 0)
    application_rate_decay_ = settings.newton.rate_decay;
  if (!ends_on_solve && application_rate_decay_ > 0)
    check(ARKodeSetNonlinCRDown(memory_, std::exchange(application_rate_decay_, 0)),
          "set Newton's rate");
#if IERK_SUNDIALS_AT_LEAST(7, 3)
  // The error estimate of ierk49-opt is low on stiff modes. Where it passes through zero, a
  // controller without a memory takes a step that is far too long.
  if (ends_on_solve && start == Start::afresh && used.name == "ierk49-opt" &&
      settings.has_plain_controller)
    check(ARKodeSetAdaptControllerByName(memory_, "PID"), "attach its PID controller");
#endif
}

void InstalledMethod::reserve(int stages, const IntegratorSettings& settings) {
  require(stages >= 1 && stages <= 64, "stages must be from 1 to 64, not ", stages);
  recheck_tables();
  if (stored_stages_ > 0) return require_room(stages, stored_stages_ - spare_stages_);
  Method method =
      stages_of(method_) > 0
          ? method_
          : default_method(settings.order, settings.has_implicit_part, settings.has_explicit_part);
  const int spare = stages < stages_of(method) ? spare_stages_ : 1;
  pad(method, stages + 1);
  set(method, Start::reused, settings);
  spare_stages_ = spare;
}

void InstalledMethod::use_placeholder_embedding(bool use) {
  recheck_tables();
  if (std::exchange(uses_placeholder_, use) != use && lacks_embedding(method_)) install(method_);
}

bool InstalledMethod::has_embedding() const {
  return uses_placeholder_ || !lacks_embedding(method_);
}

void InstalledMethod::record_storage_size() {
  if (stored_stages_ > 0 || !read_settings(memory_).has_stage_storage) return;
  recheck_tables();
  stored_stages_ = stages_of(method_);
  record_stored_tables();
}

void InstalledMethod::record_stored_tables() {
  stores_implicit_ |= method_.implicit_part.stages() > 0;
  stores_explicit_ |= method_.explicit_part.stages() > 0;
}

void InstalledMethod::before_step() {
  record_storage_size();
  recheck_tables();
  record_stored_tables();
  if (is_ours_ && application_rate_decay_ > 0) keep_solves_accurate();
}

/// Where the last stage is the result, no error test sees the error of its solve. The settings
/// below have no cheap getter, and the application may change them at any time, so each step sets
/// them.
void InstalledMethod::keep_solves_accurate() {
  // ARKStep accepts a first iteration on the strength of a convergence rate that it lets fall
  // quickly. With a matrix from a step of another length, that passes errors of several per cent of
  // the step's change.
  check(ARKodeSetNonlinCRDown(memory_, std::max(0.98, application_rate_decay_)),
        "set Newton's rate");
  // On an autonomous problem, ARKStep would start Newton's method from the last stage's implicit
  // term. An input may have changed since, and a term that is deduced drifts from step to step.
  if (count(ARKodeGetNumNonlinSolvIters, memory_) > 0)
    check(ARKodeSetAutonomous(memory_, SUNFALSE), "evaluate the implicit term afresh");
}

bool InstalledMethod::matches_live_tables() const {
  const auto [implicit, explicit_] = live_tables(memory_);
  return equals(implicit, method_.implicit_part, uses_placeholder_) &&
         equals(explicit_, method_.explicit_part, uses_placeholder_);
}

void InstalledMethod::recheck_tables() {
  if (matches_live_tables()) return;
  if (stored_stages_ > 0) return fit_replaced_tables();
  if (std::exchange(is_ours_, false)) {
    warn_in_evolve(
        memory_,
        "the tables that ierk set are not in use: ARKodeSetOrder, ARKodeSetDefaults or one of "
        "ARKStep's table setters came later and replaced them. Call IERKSetMethod last");
  }
  method_ = live_method(memory_);
  spare_stages_ = 0;
  if (uses_placeholder_ && lacks_embedding(method_)) install(method_);
}

void InstalledMethod::recheck_stage_count() {
  const auto [implicit, explicit_] = live_tables(memory_);
  ARKodeButcherTable table = implicit != nullptr ? implicit : explicit_;
  if (table == nullptr || table->stages != stages_of(method_)) recheck_tables();
}

void InstalledMethod::fit_replaced_tables() {
  IntegratorSettings settings = read_settings(memory_);
  Method wanted = live_method(memory_);
  const bool was_dropped = stages_of(wanted) == 0;
  // ARKodeSetDefaults claims both parts for any integrator.
  if (was_dropped && settings.is_at_defaults) {
    settings.has_implicit_part = method_.implicit_part.stages() > 0;
    settings.has_explicit_part = method_.explicit_part.stages() > 0;
  }
  if (was_dropped)
    wanted = default_method(settings.order, settings.has_implicit_part, settings.has_explicit_part);
  const char* cause =
      was_dropped ? "ARKodeSetOrder or ARKodeSetDefaults" : "One of ARKStep's table setters";
  try {
    install(fit_to_storage(tables_in_use(wanted, settings)));
  } catch (const BadInput& error) {
    warn_in_evolve(memory_,
                   concat(cause, " asked for tables that cannot be used, so the earlier ones ",
                          "stay: ", error.what()));
    return install(method_);
  }
  if (std::exchange(is_ours_, false) && was_dropped) {
    warn_in_evolve(memory_,
                   concat(cause, " has dropped the tables that ierk set, so ARKODE's own of order ",
                          wanted.order, " are in use. Call IERKSetMethod last"));
  }
}

Method InstalledMethod::tables_in_use(Method method, const IntegratorSettings& settings) const {
  const auto fit = [&](Table& table, bool is_used, bool is_stored, const char* name) {
    if (!is_used) table = {};
    require(!is_used || is_stored || settings.awaits_set_up, "the run began without the part for ",
            name, ", so ARKStep has no storage for it; call ARKStepReInit first");
    require(!is_used || table.stages() > 0, name, " is NULL, but the integrator has such a part");
    require_well_formed(table, name);
    require(!is_used || !table.d.empty() || stored_stages_ == 0 || settings.fixed_step ||
                uses_placeholder_,
            name, " has no embedding, which an adaptive run needs");
  };
  fit(method.implicit_part, settings.has_implicit_part, stores_implicit_, "Bi");
  fit(method.explicit_part, settings.has_explicit_part, stores_explicit_, "Be");
  require(!settings.has_implicit_part || !settings.has_explicit_part ||
              method.implicit_part.stages() == method.explicit_part.stages(),
          "the two tables differ in their number of stages");
  return method;
}

Method InstalledMethod::fit_to_storage(Method method) const {
  // More stages would overrun the storage, and fewer would leak it.
  require_room(stages_of(method), stored_stages_);
  pad(method, stored_stages_);
  // ARKStep asks the new tables whether the old step's last stage may start the next step. Padded
  // tables ignore that stage, but must give the old tables' answer in case another swap follows at
  // once.
  if (reuses_last_stage(method) && !reuses_last_stage(method_)) forbid_reuse(method);
  return method;
}

void InstalledMethod::install(const Method& method) {
  const bool needs_placeholder = uses_placeholder_ && lacks_embedding(method);
  const int embedded_order = needs_placeholder ? 1 : method.embedded_order;
  const auto convert = [&](Table table) {
    if (needs_placeholder && table.d.empty()) table.d = table.b;
    return to_arkode(table, method.order, embedded_order);
  };
  check(ARKStepSetTables(memory_, method.order, embedded_order, convert(method.implicit_part).get(),
                         convert(method.explicit_part).get()),
        "set the tables");
  method_ = method;
}

}  // namespace ierk
