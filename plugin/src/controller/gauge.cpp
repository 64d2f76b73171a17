#include "controller/gauge.hpp"

#include <array>
#include <limits>

#include <ierk/detail/report.hpp>
#include "arkode/table_swap.hpp"

namespace ierk {
namespace {

/// Too small to make the weights uneven, yet it rules out ARK_TOO_MUCH_ACC for any state.
constexpr double token_rtol = 4 * std::numeric_limits<double>::epsilon();

/// Where nothing iterates, a huge atol keeps kappa at 1 or more, so b - d loses no digits.
constexpr double exact_atol = 1e50;

/// Relative to the state. It is far above epsilon because a stiff term magnifies rounding.
constexpr double rounding_noise = 1e-10;

std::array<ARKodeButcherTable, 2> live_tables(void* arkode_mem) {
  std::array<ARKodeButcherTable, 2> tables{};
  check(ARKStepGetCurrentButcherTables(arkode_mem, &tables.front(), &tables.back()),
        "get the tables");
  return tables;
}

bool has_our_tolerances(const IntegratorSettings& settings) {
  return std::abs(settings.relative_tolerance.value_or(0) / token_rtol - 1) < 1e-6;
}

double embedded_weight(double weight, double kappa) { return weight * (1 - kappa); }

}  // namespace

double rms(N_Vector vector) {
  return std::sqrt(N_VDotProd(vector, vector) / static_cast<double>(N_VGetLength(vector)));
}

Gauge::Gauge(void* arkode_mem, const IntegratorSettings& settings, bool exact_solves)
    : arkode_mem_(arkode_mem) {
  remember_tolerances(settings);
  // The state is unknown until the first step, so that step runs under the application's weights.
  if (!exact_solves) kappa_ = std::clamp(absolute_tolerance_, 1e-12, 1e-6);
  use(current_method(arkode_mem, settings));
  if (exact_solves) weigh(0, true);
}

void Gauge::use(const Method& method) {
  Method gauged = method;
  gauged.embedded_order = std::max(1, method.embedded_order);  // or ARKODE refuses to adapt
  for (Table* table : {&gauged.implicit_part, &gauged.explicit_part}) {
    table->d = table->b;
    for (double& weight : table->d) weight = embedded_weight(weight, kappa_);
  }
  install(arkode_mem_, gauged);
  method_ = method;
}

bool Gauge::is_installed() const {
  const auto is_gauged = [&](ARKodeButcherTable live, const Table& table) {
    if (live == nullptr) return table.stages() == 0;
    if (live->d == nullptr || live->stages != table.stages()) return false;
    for (int i = 0; i < live->stages; ++i) {
      if (live->b[i] != table.b[i] || live->d[i] != embedded_weight(table.b[i], kappa_))
        return false;
    }
    return true;
  };
  const auto [implicit, explicit_] = live_tables(arkode_mem_);
  return is_gauged(implicit, method_.implicit_part) && is_gauged(explicit_, method_.explicit_part);
}

double Gauge::measure(double dsm) {
  const double error = rms(allocated(borrow(ARKodeGetEstLocalErrors, arkode_mem_)));
  const bool foreign_weights = atol_ == 0 || std::abs(dsm * atol_ - error) > 0.01 * error;
  if (foreign_weights) {
    remember_tolerances(read_settings(arkode_mem_));
    if (!scalar_tolerances_) {
      absolute_tolerance_ = 1 / N_VMaxNorm(borrow(ARKodeGetErrWeights, arkode_mem_));
    }
    atol_ = 0;
  }
  return error / kappa_;
}

void Gauge::weigh(double state_rms, bool exact_solves) {
  // An application under ATS may never have set tolerances, and ARKODE's default is loose.
  const double relative = std::clamp(relative_tolerance_, 1e-11, 1e-6);
  exact_solves_ = exact_solves;
  atol_ = exact_solves ? exact_atol : std::max(relative * state_rms + absolute_tolerance_, 1e-50);
  noise_ = std::max({rounding_noise * state_rms, exact_solves ? 0 : 0.1 * atol_, 1 / exact_atol});
  check(ARKodeSStolerances(arkode_mem_, token_rtol, atol_), "set the tolerances");
}

void Gauge::limit(double change) {
  // Under uneven weights, assume the worst: that the whole change meets the largest of them.
  const double atol = atol_ > 0 ? atol_ : 1 / N_VMaxNorm(borrow(ARKodeGetErrWeights, arkode_mem_));
  kappa_ = atol / change;
  for (ARKodeButcherTable table : live_tables(arkode_mem_)) {
    for (int i = 0; table != nullptr && i < table->stages; ++i) {
      table->d[i] = embedded_weight(table->b[i], kappa_);
    }
  }
}

double Gauge::generous_limit(double expected) const {
  return std::max(1e3 * expected, exact_solves_ ? exact_atol : 1e6 * atol_);
}

bool Gauge::restore() {
  if (is_installed()) install(arkode_mem_, method_);
  const IntegratorSettings settings = read_settings(arkode_mem_);
  if (!has_our_tolerances(settings)) return true;
  check(ARKodeSStolerances(arkode_mem_, relative_tolerance_, absolute_tolerance_),
        "set the tolerances");
  return scalar_tolerances_;
}

void Gauge::remember_tolerances(const IntegratorSettings& settings) {
  if (has_our_tolerances(settings)) return;
  relative_tolerance_ = settings.relative_tolerance.value_or(relative_tolerance_);
  absolute_tolerance_ = settings.absolute_tolerance.value_or(absolute_tolerance_);
  scalar_tolerances_ = settings.absolute_tolerance.has_value();
}

}  // namespace ierk
