#include "arkode/installed_method.hpp"

#include <ierk/detail/arkode.hpp>
#include <ierk/detail/report.hpp>

#include "arkode/table_swap.hpp"

namespace ierk {
namespace {

bool lacks_embedding(const Table& table) { return table.stages() > 0 && table.d.empty(); }

bool lacks_embedding(const Method& method) {
  return lacks_embedding(method.implicit_part) || lacks_embedding(method.explicit_part);
}

bool equals(ARKodeButcherTable live, const Table& table, bool has_placeholder) {
  if (live == nullptr) return table.stages() == 0;
  if (live->stages != table.stages()) return false;
  const auto same = [](const double* values, const std::vector<double>& wanted) {
    return values != nullptr ? !wanted.empty() && std::equal(wanted.begin(), wanted.end(), values)
                             : wanted.empty();
  };
  for (int i = 0; i < live->stages; ++i) {
    if (!same(live->A[i], table.a[i])) return false;
  }
  return same(live->b, table.b) &&
         same(live->d, has_placeholder && table.d.empty() ? table.b : table.d);
}

void warn_of(void* arkode_mem, const std::string& message) {
  warn(integrator_context(arkode_mem), "ARKodeEvolve", message);
}

}  // namespace

void InstalledMethod::set(const Method& method) {
  const IntegratorSettings settings = read_settings(memory_);
  note_storage(settings);
  install(fit(method, settings));
  is_ours_ = true;
}

void InstalledMethod::reserve(int stages) {
  require(stages >= 1 && stages <= 64, "stages must be from 1 to 64, not ", stages);
  review();
  Method method = stages_of(method_) > 0 ? method_ : default_method(read_settings(memory_));
  pad(method, stages);
  set(method);
}

void InstalledMethod::use_placeholder_embedding(bool use) {
  review();
  if (std::exchange(uses_placeholder_, use) != use && lacks_embedding(method_)) install(method_);
}

bool InstalledMethod::has_embedding() const {
  return uses_placeholder_ || !lacks_embedding(method_);
}

bool InstalledMethod::needs_matrix_guard() const {
  const Table& table = method_.implicit_part;
  if (!is_ours_ || table.stages() == 0) return false;
  for (int i = 0; i < table.stages(); ++i) {
    // Unequal entries keep Newton's method aware of how slowly an outdated matrix converges.
    if (table.a[i][i] != 0 && std::abs(table.a[i][i] / table.a.back().back() - 1) > 0.1)
      return false;
  }
  return reuses_last_stage(method_);
}

void InstalledMethod::expect_set_up(const IntegratorSettings& settings) {
  if (settings.has_stage_storage) return;
  expected_stages_ = stages_of(stages_of(method_) > 0 ? method_ : default_method(settings));
}

bool InstalledMethod::is_live() const {
  const auto [implicit, explicit_] = live_tables(memory_);
  return equals(implicit, method_.implicit_part, uses_placeholder_) &&
         equals(explicit_, method_.explicit_part, uses_placeholder_);
}

void InstalledMethod::review() {
  if (stored_stages_ > 0 && is_live()) return;
  const IntegratorSettings settings = read_settings(memory_);
  note_storage(settings);
  if (is_live()) return;
  if (settings.has_stage_storage) {
    review_after_set_up(settings);
  } else {
    review_before_set_up();
  }
}

void InstalledMethod::note_storage(const IntegratorSettings& settings) {
  if (stored_stages_ > 0 || !settings.has_stage_storage) return;
  const bool has_tables = stages_of(live_method(memory_)) > 0;
  // Unless the set-up was seen, the tables are taken to be those that it found.
  if (has_tables && !is_live() && (expected_stages_ == 0 || stages_of(method_) == 0)) {
    review_before_set_up();
  }
  stored_stages_ = expected_stages_ > 0 ? expected_stages_ : stages_of(method_);
  require(stored_stages_ > 0, "ARKodeSetOrder or ARKodeSetDefaults has dropped the tables of an ",
          "integrator that has run, so the size of its stage storage is unknown; call ierk before ",
          "them, or create a new integrator");
}

void InstalledMethod::review_before_set_up() {
  if (std::exchange(is_ours_, false)) {
    warn_of(memory_,
            "the tables that ierk set are not in use: ARKodeSetOrder, ARKodeSetDefaults or one of "
            "ARKStep's table setters came later and replaced them. Call IERKSetMethod last");
  }
  method_ = live_method(memory_);
  if (uses_placeholder_ && lacks_embedding(method_)) install(method_);
}

void InstalledMethod::review_after_set_up(IntegratorSettings settings) {
  Method wanted = live_method(memory_);
  const bool was_dropped = stages_of(wanted) == 0;
  if (was_dropped && settings.is_at_defaults && stages_of(method_) > 0) {
    // ARKodeSetDefaults claims both parts for any integrator.
    settings.has_implicit_part = method_.implicit_part.stages() > 0;
    settings.has_explicit_part = method_.explicit_part.stages() > 0;
  }
  if (was_dropped) wanted = default_method(settings);
  const char* cause =
      was_dropped ? "ARKodeSetOrder or ARKodeSetDefaults" : "One of ARKStep's table setters";
  try {
    install(fit(wanted, settings));
  } catch (const BadInput& error) {
    if (stages_of(method_) == 0) throw;
    warn_of(memory_, concat(cause, " asked for tables that cannot be used, so the earlier ones ",
                            "stay: ", error.what()));
    install(method_);
    return;
  }
  if (std::exchange(is_ours_, false) && was_dropped) {
    warn_of(memory_,
            concat(cause, " has dropped the tables that ierk set, so ARKODE's own of order ",
                   wanted.order, " are in use. Call IERKSetMethod last"));
  }
}

Method InstalledMethod::fit(const Method& method, const IntegratorSettings& settings) const {
  const bool needs_embedding = stored_stages_ > 0 && !settings.fixed_step && !uses_placeholder_;
  const Method parts = parts_in_use(method, settings, needs_embedding);
  return stored_stages_ > 0 ? fit_to_storage(parts, stored_stages_, method_) : parts;
}

void InstalledMethod::install(const Method& method) {
  Method lent = method;
  if (uses_placeholder_ && lacks_embedding(method)) {
    lent.embedded_order = 1;
    for (Table* table : {&lent.implicit_part, &lent.explicit_part}) {
      if (table->d.empty()) table->d = table->b;
    }
  }
  set_tables(memory_, lent);
  method_ = method;
}

}  // namespace ierk
