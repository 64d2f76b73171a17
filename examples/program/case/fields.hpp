// From a case's formulas and files to fields, with warnings about what had to be changed.
#pragma once

#include <utility>

#include "case/case.hpp"
#include "case/field_checks.hpp"

namespace ierk::program {

Field initial_vorticity(const Case& setup, const Domain& domain);

/// The case's flow with its forcing.
class ForcedFlow {
 public:
  ForcedFlow(const Case& setup, const Domain& domain);

  /// Its fields are then gone, so that a run need not hold them twice.
  Flow take() { return std::exchange(flow_, {}); }

  /// Checks the fields that change their shape, as they are at this time.
  void check(double time);

 private:
  Domain domain_;
  Flow flow_;
  std::vector<CheckedFormula> changing_;
};

}  // namespace ierk::program
