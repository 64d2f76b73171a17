#include "host.hpp"

namespace ierk::test {
namespace {

using testing::HasSubstr;

void use_diagonal(Host& host, const State& symbol) {
  SUNLinearSolver solver = nullptr;
  ASSERT_EQ(IERKCreateDiagonalSolver(host.mem, host.vector(symbol).get(), &solver), 0);
  host.solver.reset(solver);
  ASSERT_EQ(ARKodeSetLinearSolver(host.mem, solver, nullptr), 0);
  ARKodeSetLinear(host.mem, 0);
}

State run(Host& host, const char* method = "ierk47-opt", double step = 0.125) {
  host.use(method);
  ARKodeSetFixedStep(host.mem, step);
  ARKodeSStolerances(host.mem, 1e-13, 1e-14);
  host.march(2);
  return host.state();
}

TEST(DiagonalSolver, EqualsADenseSolveWithAndWithoutNewton) {
  Host dense(circle());
  const State expected = run(dense);
  Host newton(circle(), Solver::none);
  use_diagonal(newton, circle_symbol);
  EXPECT_LT(distance(run(newton), expected), 1e-13);

  Host direct(circle(), Solver::none);
  use_diagonal(direct, circle_symbol);
  SUNNonlinearSolver stages = nullptr;
  ASSERT_EQ(IERKCreateStageSolver(direct.solver.get(), &stages), 0);
  const Owned<SUNNonlinearSolver> owner(stages);
  ARKodeSetNonlinearSolver(direct.mem, stages);
  EXPECT_LT(distance(run(direct), expected), 1e-13);
}

/// Its own inverse; it diagonalises the operator of `coupled`.
int mix(N_Vector in, N_Vector out, void* failure) {
  const State v = values_of(in);
  NV_Ith_S(out, 0) = (v[0] + v[1]) / std::numbers::sqrt2;
  NV_Ith_S(out, 1) = (v[0] - v[1]) / std::numbers::sqrt2;
  return *static_cast<int*>(failure);
}

Problem coupled() {
  Problem problem = circle();
  problem.implicit_term = [](double, const State& y) {
    return State{-2 * y[0] + y[1], y[0] - 2 * y[1]};
  };
  return problem;
}

TEST(DiagonalSolver, WorksThroughTransformsAndReportsTheirFailure) {
  Host dense(coupled());
  Host host(coupled(), Solver::none);
  use_diagonal(host, {-1, -3});
  int failure = 0;
  ASSERT_EQ(IERKSetDiagonalTransforms(host.solver.get(), mix, mix, &failure, nullptr), 0);
  EXPECT_LT(distance(run(host), run(dense)), 1e-13);

  const auto v = host.vector({1, 5});
  ASSERT_EQ(IERKApplyDiagonalOperator(host.solver.get(), v.get(), v.get()), 0);
  EXPECT_LT(distance(values_of(v.get()), {3, -9}), 1e-14);

  failure = 3;
  EXPECT_LT(host.evolve(3), 0);
  EXPECT_THAT(host.errors, HasSubstr("the forward transform failed with 3"));
}

TEST(DiagonalSolver, TakesPositiveSymbolsAndNoticesASingularStep) {
  const Problem growth{[](double, const State&) {
                         return State{0, 0};
                       },
                       [](double, const State& y) {
                         return State{4 * y[0], 0};
                       },
                       {1, 1}};
  Host host(growth, Solver::none);
  use_diagonal(host, {4, 0});
  EXPECT_LT(distance(run(host, "euler", 1), {1.0 / 9, 1}), 1e-14);

  ARKodeSetFixedStep(host.mem, 0.25);
  EXPECT_LT(host.evolve(3), 0);
  EXPECT_TRUE(std::isfinite(host.state()[0]));
}

}  // namespace
}  // namespace ierk::test
