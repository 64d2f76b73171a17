// The paper's step strategies ATS, ATS-LD and ATS-LDLB, as pure functions of a history. The rate
// is the norm of a step's change, divided by the step.
#pragma once

#include <ierk/ierk.h>

#include <cmath>

namespace ierk {

/// The rates of the steps since the delay began, by Welford's running sums.
struct Window {
  int count = 0;
  double mean = 0;
  double squared_deviations = 0;

  void add(double rate);
  [[nodiscard]] double variance() const;
};

struct History {
  double previous_rate = HUGE_VAL;
  Window window = {};
};

struct Decision {
  double step = 0;
  History history;
  bool held = false;  ///< the delay kept the step size
};

struct Strategy {
  IERKStrategy kind = IERK_ATS_LDLB;
  double min_step = 0;               ///< tau_min
  double max_step = 0;               ///< tau_max
  double sensitivity = 1000;         ///< beta
  double max_growth = 4;             ///< r*
  double delay = 5;                  ///< d_max
  double variance_tolerance = 1e-3;  ///< gamma_tol
  double backtrack_threshold = 10;   ///< beta_thr

  /// Returns the rate above which a step is rejected, which is infinite if the step cannot be
  /// rejected.
  [[nodiscard]] double backtrack_rate(const History& history, double step) const;

  [[nodiscard]] Decision after_backtrack(const History& history, double step) const;
  [[nodiscard]] Decision after_acceptance(const History& history, double step, double rate) const;

  /// Throws BadInput if a parameter is out of range.
  void validate() const;
};

}  // namespace ierk
