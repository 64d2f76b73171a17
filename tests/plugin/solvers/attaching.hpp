// Giving a host the plugin's solvers.
#pragma once

#include "../host.hpp"

namespace ierk::test {

using CreateDiagonal = int (*)(void*, N_Vector, SUNLinearSolver*);

inline void use_diagonal(Host& host, const State& symbol,
                         CreateDiagonal create = IERKCreateDiagonalSolver) {
  SUNLinearSolver solver = nullptr;
  ASSERT_EQ(create(host.mem, host.vector(symbol).get(), &solver), 0);
  host.solver.reset(solver);
  ASSERT_EQ(ARKodeSetLinearSolver(host.mem, solver, nullptr), 0);
  ARKodeSetLinear(host.mem, 0);
}

inline Owned<SUNNonlinearSolver> use_stage_solver(void* arkode_mem, SUNLinearSolver diagonal) {
  SUNNonlinearSolver stages = nullptr;
  EXPECT_EQ(IERKCreateStageSolver(diagonal, &stages), 0);
  ARKodeSetNonlinearSolver(arkode_mem, stages);
  return Owned<SUNNonlinearSolver>(stages);
}

/// What IERKApplyDiagonalOperator makes of the values, in place.
inline State applied(const Host& host, SUNLinearSolver solver, const State& values) {
  const Owned<N_Vector> vector = host.vector(values);
  EXPECT_EQ(IERKApplyDiagonalOperator(solver, vector.get(), vector.get()), 0) << host.errors;
  return values_of(vector.get());
}

/// The messages of a call that must fail.
inline std::string refusal_of(Host& host, int flag) {
  EXPECT_LT(flag, 0);
  return std::exchange(host.errors, "");
}

}  // namespace ierk::test
