// The flow solver goes through the plugin's linear solver.
#include "backends/backends.hpp"
#include "flow/navier_stokes.hpp"
#include "flows.hpp"
#include "stepping/stepper.hpp"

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

TEST(PluginSolver, ItsSymbolDampsTheStepsAndTheOutputsWithinThem) {
  const Domain domain = quick({.points = {8, 8}});
  const Field wave = domain.sample([](double x, double) { return std::cos(x); });
  for (const char* method : {"ierk47-opt", "ark436"}) {  // the second repeats a step for an output
    for (const bool implicit_forcing : {false, true}) {
      NavierStokes model(domain, make_kernels, {.drag = 1, .tracers = {{.diffusivity = 2}}},
                         implicit_forcing);
      Stepper stepper(model, model.import_state({wave, {{wave}}}), {.tracer_scales = {1}}, {},
                      make_method(method));
      const Owned<N_Vector> tripled = model.make_symbol();
      N_VScale(3, tripled.get(), tripled.get());
      ASSERT_EQ(IERKSetDiagonalSymbol(stepper.linear_solver(), tripled.get()), 0);
      stepper.enter({0, 1});
      ARKodeSetFixedStep(stepper.arkode(), 0.01);
      stepper.step();
      for (const double time : {0.004, 0.01}) {
        const FlowState state = model.export_state(stepper.state_at(time));
        EXPECT_NEAR(state.vorticity.values()[0], std::exp(-3 * time), 1e-6) << method;
        EXPECT_NEAR(state.tracers[0].fluctuation.values()[0], std::exp(-6 * time), 1e-6) << method;
      }
    }
  }
}

}  // namespace
}  // namespace ierk::test
