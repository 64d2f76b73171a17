#include "controller/step_change_meter.hpp"

#include <ierk/detail/report.hpp>

#include "arkode/vectors.hpp"

namespace ierk {
namespace {

/// Relative to the state. It is far above epsilon because a stiff term magnifies rounding.
constexpr double rounding_noise = 1e-10;

/// Solves stop at this share of the tolerance.
constexpr double solver_noise = 0.1;

/// An application under ATS may never have set its tolerances. Looser ones than this are not
/// allowed to hide a backtrack.
constexpr double loosest_tolerance = 1e-6;

double norm(N_Vector vector) { return std::sqrt(N_VDotProd(vector, vector)); }

}  // namespace

StepChangeMeter::StepChangeMeter(void* arkode_mem) : memory_(arkode_mem) {
  const N_Vector_Ops operations = error_weights(arkode_mem)->ops;
  require(operations->nvdotprod != nullptr && operations->nvgetlength != nullptr,
          "the controller needs a vector with N_VDotProd and N_VGetLength");
}

double StepChangeMeter::measure() {
  N_Vector before = last_state(memory_);
  if (!change_ || !have_same_length(change_.get(), before)) {
    change_.reset(allocated(N_VClone(before)));
  }
  N_VLinearSum(1, current_state(memory_), -1, before, change_.get());
  return norm_ = norm(change_.get());
}

bool StepChangeMeter::is_noise(const IntegratorSettings& settings, bool exact_solves) const {
  if (norm_ <= rounding_noise * norm(last_state(memory_))) return true;
  if (exact_solves || !(settings.has_implicit_part || settings.has_mass_matrix)) return false;
  const double looseness = settings.has_weight_function
                               ? 1
                               : std::max(1.0, settings.relative_tolerance / loosest_tolerance);
  return N_VWrmsNorm(change_.get(), error_weights(memory_)) * looseness <= solver_noise;
}

}  // namespace ierk
