// Keeps Newton's method from accepting a first iteration that an outdated matrix has spoilt.
//
// ARKStep reuses a matrix until the step has changed by a fifth, and accepts a first iteration on
// the strength of the convergence rate that it saw last. On a nearly linear problem that rate is
// tiny while the step is steady, so after a small change of the step it lets an error of several
// per cent of the step's change pass. ARKODE's own pairs damp that error and detect it. Ours take
// their last stage as the result, so they need the matrix renewed.
#pragma once

namespace ierk {

class StaleMatrixGuard {
 public:
  explicit StaleMatrixGuard(void* arkode_mem) : memory_(arkode_mem) {}

  /// Lets the step drift from the matrix only as far as the last convergence rate accounts for.
  void before_step();

  /// Gives back the application's own limit.
  void after_step();

 private:
  void* memory_;
  bool is_needless_ = false;
  double own_limit_ = 0;  ///< 0 unless ours stands in its place
};

}  // namespace ierk
