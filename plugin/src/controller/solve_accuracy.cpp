#include "controller/solve_accuracy.hpp"

#include <ierk/extension.hpp>

#include "arkode/settings.hpp"

namespace ierk {
namespace {

constexpr double default_aim = 0.1;  // as a share of the tolerance
constexpr double tight_aim = 1e-3;

}  // namespace

void SolveAccuracy::before_step() {
  const long failures = count(ARKodeGetNumStepSolveFails, memory_);
  if (std::exchange(failures_, failures) == failures) return;
  restore();
  const IntegratorSettings settings = read_settings(memory_);
  is_tightened_ = settings.has_implicit_part && settings.has_default_tolerances &&
                  settings.newton.aim == default_aim;
  if (is_tightened_) check(ARKodeSetNonlinConvCoef(memory_, tight_aim), "tighten the solves");
}

void SolveAccuracy::restore() {
  if (std::exchange(is_tightened_, false) && read_settings(memory_).newton.aim == tight_aim) {
    check(ARKodeSetNonlinConvCoef(memory_, default_aim), "restore the solves' accuracy");
  }
}

}  // namespace ierk
