#include <cfenv>

#include "solvers/attaching.hpp"

namespace ierk::test {
namespace {

using testing::HasSubstr;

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
  const auto stages = use_stage_solver(direct.mem, direct.solver.get());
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
  std::feclearexcept(FE_DIVBYZERO);
  EXPECT_LT(host.evolve(3), 0);
  EXPECT_EQ(std::fetestexcept(FE_DIVBYZERO), 0);
  EXPECT_TRUE(std::isfinite(host.state()[0]));
}

TEST(DiagonalSolver, IsNeverSkippedHoweverLooseTheTolerances) {
  for (const std::string control : {"inexact", "exact", "fixed"}) {
    Host host({[](double, const State&) { return State{1e6}; },
               [](double, const State& y) { return State{-1e6 * y[0]}; },
               {0}},
              Solver::none);
    host.use("ierk47-opt");
    use_diagonal(host, {-1e6});
    if (control == "fixed") {
      ARKodeSetFixedStep(host.mem, 1e-4);
      ARKodeSStolerances(host.mem, 1, 1e9);
    } else {
      host.attach(IERK_ATS_LDLB, 0.5, {{IERK_EXACT_SOLVES, control == "exact" ? 1 : 0}});
    }
    host.march(1e-2);
    EXPECT_NEAR(host.state()[0], 1, 1e-12) << control;
  }
}

Problem decay(std::size_t size) {
  const Term minus = [](double, State y) {
    for (double& entry : y) entry = -entry;
    return y;
  };
  return {minus, minus, State(size, 1)};
}

int copy(N_Vector in, N_Vector out, void* /*data*/) {
  N_VScale(1, in, out);
  return 0;
}

TEST(DiagonalSolver, RefusesTransformsThatAreNotInverses) {
  const IERKTransformFn unnormalised = [](N_Vector in, N_Vector out, void*) {
    return N_VScale(3, in, out), 0;
  };
  const IERKTransformFn mirror = [](N_Vector in, N_Vector out, void*) {
    std::ranges::reverse_copy(values_of(in), N_VGetArrayPointer(out));
    return 0;
  };
  const IERKTransformFn nothing = [](N_Vector, N_Vector, void*) { return 0; };
  const IERKTransformFn truncation = [](N_Vector in, N_Vector out, void*) {
    N_VScale(1, in, out);
    NV_Ith_S(out, 2) = 0;
    return 0;
  };
  const auto accepts = [](IERKTransformFn backward, const State& initial) {
    Problem problem = decay(3);
    problem.initial = initial;
    Host host(problem, Solver::none);
    use_diagonal(host, State(3, -1));
    int frees = 0;
    const int flag = IERKSetDiagonalTransforms(host.solver.get(), copy, backward, &frees,
                                               [](void* count) { ++*static_cast<int*>(count); });
    EXPECT_EQ(frees, flag == 0 ? 0 : 1);
    host.march(1);  // without them, if they were refused
    EXPECT_NEAR(host.state()[0], initial[0] * std::exp(-2), 1e-4);
    host.owner.reset();
    host.solver.reset();
    return flag == 0;
  };
  for (const IERKTransformFn wrong : {unnormalised, mirror, nothing})
    EXPECT_FALSE(accepts(wrong, {0, 0, 0}));
  EXPECT_FALSE(accepts(truncation, {1, 1, 1}));
  EXPECT_TRUE(accepts(truncation, {1, 1, 0}));
}

TEST(DiagonalSolver, RefusesAResizedStateUntilItIsReplaced) {
  for (const std::size_t size : {10, 900}) {
    for (const bool with_transforms : {false, true}) {
      Host host(decay(400), Solver::none);
      host.use("ierk47-opt");
      use_diagonal(host, State(400, -1));
      if (with_transforms)
        IERKSetDiagonalTransforms(host.solver.get(), copy, copy, nullptr, nullptr);
      host.march(0.5);
      host.y = host.vector(State(size, std::exp(-1)));
      ASSERT_EQ(ARKodeResize(host.mem, host.y.get(), 1, 0.5, nullptr, nullptr), 0);
      ARKodeSetLinearSolver(host.mem, host.solver.get(), nullptr);
      EXPECT_LT(IERKApplyDiagonalOperator(host.solver.get(), host.y.get(), host.y.get()), 0);
      EXPECT_LT(host.evolve(1), 0);
      EXPECT_THAT(host.errors, HasSubstr("ARKodeResize"));

      ARKodeResize(host.mem, host.y.get(), 1, 0.5, nullptr, nullptr);
      use_diagonal(host, State(size, -1));
      host.march(1);
      EXPECT_LT(distance(host.state(), State(size, std::exp(-2))), 1e-4);
    }
  }
}

TEST(DiagonalSolver, RefusesAnotherIntegratorAndAFreedOne) {
  for (const bool is_freed : {false, true}) {
    for (const bool with_stage_solver : {false, true}) {
      Host first(decay(2), Solver::none);
      use_diagonal(first, {-1, -1});
      first.march(1);
      if (is_freed) first.owner.reset();
      Host second(decay(2), Solver::none);
      if (with_stage_solver) {
        const auto stages = use_stage_solver(second.mem, first.solver.get());
        EXPECT_LT(second.evolve(1), 0);
      } else {
        EXPECT_LT(ARKodeSetLinearSolver(second.mem, first.solver.get(), nullptr), 0);
      }
      EXPECT_THAT(first.errors, HasSubstr("create one for each"));
    }
  }
}

TEST(StageSolver, TakesShortcutsToTheSameResult) {
  Problem problem = circle();
  problem.implicit_term = [term = problem.implicit_term](double t, const State& y) {
    return State{term(t, y)[0] + t, term(t, y)[1] + t};
  };
  Host dense(problem);
  const State expected = run(dense);
  for (const bool is_fused : {false, true}) {
    Host host(problem, Solver::none);
    use_diagonal(host, circle_symbol);
    const auto stages = use_stage_solver(host.mem, host.solver.get());
    int fused_solves = 0;
    StageShortcuts shortcuts{
        [](double t, double factor, N_Vector sum) { return N_VAddConst(sum, factor * t, sum), 0; }};
    const auto fused = [&](double gamma, N_Vector symbol, N_Vector b, N_Vector guess, N_Vector x) {
      ++fused_solves;
      for (int i = 0; i < 2; ++i) {
        const double rate = gamma * values_of(symbol)[i];
        NV_Ith_S(x, i) = (values_of(b)[i] + rate * values_of(guess)[i]) / (1 - rate);
      }
    };
    if (is_fused) shortcuts.fused_solve = fused;
    set_stage_shortcuts(host.solver.get(), shortcuts);
    EXPECT_LT(distance(run(host), expected), 1e-13);
    EXPECT_EQ(fused_solves, is_fused ? 16 * 6 : 0);
  }
}

TEST(StageSolver, SavesAnEvaluationAStageOnAnAutonomousProblem) {
  std::vector<State> results;
  std::vector<long> evaluations;
  for (const bool autonomous : {false, true}) {
    Problem problem = circle();
    long& count = evaluations.emplace_back(0);
    problem.implicit_term = [&, term = problem.implicit_term](double t, const State& y) {
      ++count;
      return term(t, y);
    };
    Host host(problem, Solver::none);
    use_diagonal(host, circle_symbol);
    const auto stages = use_stage_solver(host.mem, host.solver.get());
    ARKodeSetAutonomous(host.mem, autonomous ? SUNTRUE : SUNFALSE);
    results.push_back(run(host, "ark437"));  // our own tables turn that shortcut off
  }
  EXPECT_EQ(evaluations[0] - evaluations[1], 16 * 6);
  EXPECT_LT(distance(results[0], results[1]), 1e-14);
}

TEST(StageSolver, RefusesAMassMatrixAndALateStart) {
  Host late(circle(), Solver::none);
  use_diagonal(late, circle_symbol);
  late.march(1);
  const auto late_stages = use_stage_solver(late.mem, late.solver.get());
  EXPECT_LT(late.evolve(2), 0);
  EXPECT_THAT(late.errors, HasSubstr("mid-run"));

  Host host(circle(), Solver::none);
  SUNLinearSolver diagonal = nullptr;
  IERKCreateDiagonalSolver(host.mem, host.vector(circle_symbol).get(), &diagonal);
  host.solver.reset(diagonal);
  const auto stages = use_stage_solver(host.mem, diagonal);
  const Owned<SUNLinearSolver> mass(
      SUNLinSol_SPGMR(host.y.get(), SUN_PREC_NONE, 2, host.context.get()));
  ARKodeSetMassLinearSolver(host.mem, mass.get(), nullptr, SUNFALSE);
  ARKodeSetMassTimes(
      host.mem, nullptr,
      [](N_Vector v, N_Vector mv, double, void*) { return copy(v, mv, nullptr); }, nullptr);
  EXPECT_LT(host.evolve(1), 0);
  EXPECT_THAT(host.errors, HasSubstr("no mass matrix"));
  host.owner.reset();  // it looks at its mass solver once more
}

}  // namespace
}  // namespace ierk::test
