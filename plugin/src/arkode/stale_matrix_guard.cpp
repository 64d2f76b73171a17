#include "arkode/stale_matrix_guard.hpp"

#include <ierk/detail/report.hpp>
#include <limits>

#include "arkode/settings.hpp"

namespace ierk {

void StaleMatrixGuard::before_step() {
  after_step();
  // Reading the settings takes microseconds, so where they show no need it is done seldom.
  constexpr long steps_between_looks = 64;
  if (count(ARKodeGetNumLinSolvSetups, memory_) == 0) return;
  if (is_needless_ && count(ARKodeGetNumSteps, memory_) % steps_between_looks != 0) return;
  const NewtonSettings newton = read_newton_settings(memory_);
  is_needless_ = !newton.reuses_matrix;

  // A drift d makes the true rate d / 2. Since the iteration aims at a tenth of the tolerance, a
  // rate that is five times too hopeful does no harm.
  const double limit = std::max(10 * newton.rate, 100 * std::numeric_limits<double>::epsilon());
  if (is_needless_ || limit >= newton.max_drift) return;
  own_limit_ = newton.max_drift;
  check(ARKodeSetDeltaGammaMax(memory_, limit), "limit the reuse of a matrix");
}

void StaleMatrixGuard::after_step() {
  if (own_limit_ == 0) return;
  check(ARKodeSetDeltaGammaMax(memory_, std::exchange(own_limit_, 0)),
        "limit the reuse of a matrix");
}

}  // namespace ierk
