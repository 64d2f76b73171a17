// The flow solver goes through the plugin's linear solver.
#include "flows.hpp"

namespace {

long diagonal_solves = 0;

}  // namespace

extern "C" {
int real_solve(SUNLinearSolver, SUNMatrix, N_Vector, N_Vector,
               double) __asm__("__real_SUNLinSolSolve");
int counted_solve(SUNLinearSolver, SUNMatrix, N_Vector, N_Vector,
                  double) __asm__("__wrap_SUNLinSolSolve");

int counted_solve(SUNLinearSolver solver, SUNMatrix matrix, N_Vector x, N_Vector b,
                  double tolerance) {
  if (SUNLinSolGetType(solver) == SUNLINEARSOLVER_MATRIX_EMBEDDED) ++diagonal_solves;
  return real_solve(solver, matrix, x, b, tolerance);
}
}

namespace ierk::test {
namespace {

TEST(PluginSolver, SolvesEveryImplicitStage) {
  const Domain domain = quick({.points = {16, 16}});
  for (const bool has_tracer : {false, true}) {
    Flow flow = forced(domain);
    if (has_tracer) flow.tracers.push_back({.name = "dye", .diffusivity = 0.1});
    Simulation run(flow, waves(domain),
                   {.end = 1, .method = "ierk47-opt", .control = Control::fixed, .step = 0.125});
    diagonal_solves = 0;
    run.advance_to(1);
    EXPECT_EQ(diagonal_solves, 8 * 6);
  }
}

}  // namespace
}  // namespace ierk::test
