// Solves the implicit equation of a stage, in place of Newton's method. It does what the plugin's
// diagonal and stage solvers do for any vector, but in one operation of ours where they take seven.
#pragma once

#include <array>
#include <ierk/ierk.hpp>

namespace ierk {

/// The implicit terms are symbol * w + g(t).
class LinearStage {
 public:
  virtual N_Vector symbol() = 0;
  /// Adds factor * g(t). Returns 0, or a negative number on failure.
  virtual int add_implicit_forcing(double time, double factor, N_Vector vector) noexcept = 0;

 protected:
  ~LinearStage() = default;
};

class StageSolver {
 public:
  StageSolver(LinearStage& stage, SUNContext context);
  StageSolver(const StageSolver&) = delete;  // SUNDIALS holds its address
  StageSolver& operator=(const StageSolver&) = delete;
  ~StageSolver() = default;

  [[nodiscard]] SUNNonlinearSolver handle() const { return handle_.get(); }

  /// Once ARKStep has formed the stage, it has no more use for the vectors of the solve.
  void discard_work();

 private:
  int solve(N_Vector correction, void* arkode_mem) noexcept;

  LinearStage& stage_;
  Owned<SUNNonlinearSolver> handle_;
  std::array<N_Vector, 3> work_{};
};

}  // namespace ierk
