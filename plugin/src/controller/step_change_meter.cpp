#include "controller/step_change_meter.hpp"

#include <ierk/extension.hpp>

namespace ierk {
namespace {

/// A change below this share of the state may be rounding. It is far above epsilon because a stiff
/// term magnifies rounding.
constexpr double rounding_noise = 1e-10;

/// Solves stop at this share of the tolerance.
constexpr double solver_noise = 0.1;

/// An application under ATS may never have set its tolerances, so a looser tolerance than this must
/// not prevent a backtrack.
constexpr double loosest_tolerance = 1e-6;

double norm(N_Vector vector) { return std::sqrt(N_VDotProd(vector, vector)); }

}  // namespace

StepChangeMeter::StepChangeMeter(const Integrator& integrator)
    : memory_(integrator.memory()), vectors_(integrator.vectors()) {
  require(vectors_.weights->ops->nvdotprod != nullptr,
          "the controller needs a vector with N_VDotProd");
}

double StepChangeMeter::measure() {
  N_Vector state = nullptr;
  check(ARKodeGetCurrentState(memory_, &state), "get the state");
  N_VLinearSum(1, state, -1, vectors_.last_state, vectors_.scratch);
  return norm_ = norm(vectors_.scratch);
}

bool StepChangeMeter::is_rounding() const {
  return norm_ <= rounding_noise * norm(vectors_.last_state);
}

bool StepChangeMeter::is_within_solves(const IntegratorSettings& settings) const {
  if (!settings.has_implicit_part && !settings.has_mass_matrix) return false;
  const double looseness = settings.has_weight_function
                               ? 1
                               : std::max(1.0, settings.relative_tolerance / loosest_tolerance);
  return N_VWrmsNorm(vectors_.scratch, vectors_.weights) * looseness <= solver_noise;
}

}  // namespace ierk
