// Complex symbols, a change of the symbol in mid-run, and vectors that the solver cannot work on.
#include <nvector/nvector_manyvector.h>

#include <cfenv>
#include <complex>

#include "solvers/attaching.hpp"

namespace ierk::test::symbols {
namespace {

using testing::HasSubstr;

const CreateDiagonal create_complex = IERKCreateComplexDiagonalSolver;

State complex_products(const State& a, State b) {
  for (std::size_t i = 0; i < b.size(); i += 2) {
    const auto product = std::complex(a[i], a[i + 1]) * std::complex(b[i], b[i + 1]);
    b[i] = product.real();
    b[i + 1] = product.imag();
  }
  return b;
}

/// Two complex equations y' = y^2 + symbol y.
Problem complex_bernoulli(const State& symbol) {
  return {[](double, const State& y) { return complex_products(y, y); },
          [=](double, const State& y) { return complex_products(symbol, y); },
          {0.3, 0.1, -0.2, 0.4}};
}

State bernoulli_solution(const State& symbol, State y, double duration) {
  for (std::size_t i = 0; i < y.size(); i += 2) {
    const std::complex rate(symbol[i], symbol[i + 1]);
    const std::complex start(y[i], y[i + 1]);
    const auto end = 1.0 / ((1.0 / start + 1.0 / rate) * std::exp(-rate * duration) - 1.0 / rate);
    y[i] = end.real();
    y[i + 1] = end.imag();
  }
  return y;
}

/// It is its own inverse.
int swap_pairs(N_Vector in, N_Vector out, void* /*data*/) {
  const State values = values_of(in);
  std::ranges::rotate_copy(values, values.begin() + 2, N_VGetArrayPointer(out));
  return 0;
}

enum class Stages { newton, stage_solver, shortcuts };

Owned<SUNNonlinearSolver> solve_stages_by(Stages way, Host& host) {
  if (way == Stages::newton) return nullptr;
  if (way == Stages::shortcuts)
    set_stage_shortcuts(host.solver.get(), {[](double, double, N_Vector) { return 0; }});
  return use_stage_solver(host.mem, host.solver.get());
}

State take_fixed_steps(Host& host) {
  host.use("ierk49-opt");
  ARKodeSetFixedStep(host.mem, 0.125);
  ARKodeSStolerances(host.mem, 1e-13, 1e-14);
  host.march(1);
  return host.state();
}

TEST(ComplexSymbol, EqualsADenseSolveOnEveryRoute) {
  const State symbol{-1, 2, -300, -4000};
  Host dense(complex_bernoulli(symbol));
  const State expected = take_fixed_steps(dense);
  for (const Stages way : {Stages::newton, Stages::stage_solver, Stages::shortcuts}) {
    for (const bool with_transforms : {false, true}) {
      Host host(complex_bernoulli(symbol), Solver::none);
      use_diagonal(host, with_transforms ? State{-300, -4000, -1, 2} : symbol, create_complex);
      SUNLinearSolver solver = host.solver.get();
      if (with_transforms) {
        ASSERT_EQ(IERKSetDiagonalTransforms(solver, swap_pairs, swap_pairs, nullptr, nullptr), 0);
      }
      const auto stages = solve_stages_by(way, host);
      if (way == Stages::shortcuts) {
        set_stage_shortcuts(solver, {[](double, double, N_Vector) { return 0; },
                                     [](auto...) { ADD_FAILURE() << "its formula is real"; }});
      }
      EXPECT_LT(distance(take_fixed_steps(host), expected), 1e-13);
      EXPECT_EQ(applied(host, solver, {1, 2, 0, 1}), (State{-5, 0, 4000, -300}));
    }
  }
}

TEST(ComplexSymbol, NoticesASingularStepAndDoesNotOverflow) {
  const State symbol{4, 0, 4, 1e200};
  Problem problem = complex_bernoulli(symbol);
  problem.explicit_term = {};
  Host host(problem, Solver::none);
  use_diagonal(host, symbol, create_complex);
  const auto stages = use_stage_solver(host.mem, host.solver.get());
  host.use("euler");
  ARKodeSetFixedStep(host.mem, 1);
  host.march(1);
  EXPECT_LT(distance(host.state(), {-0.1, -0.1 / 3, 0, 0}), 1e-15);

  ARKodeSetFixedStep(host.mem, 0.25);
  std::feclearexcept(FE_DIVBYZERO);
  EXPECT_LT(host.evolve(3), 0);
  EXPECT_EQ(std::fetestexcept(FE_DIVBYZERO), 0);
  EXPECT_EQ(SUNLinSolLastFlag(host.solver.get()), SUNLS_LUFACT_FAIL);

  // An imaginary part makes the same step regular: 1 / (1 - (4 + 4i) / 4) = i.
  ASSERT_EQ(IERKSetDiagonalSymbol(host.solver.get(), host.vector({4, 4, 0, 0}).get()), 0);
  const Owned<N_Vector> b = host.vector({1, 2, 3, 4});
  ASSERT_EQ(SUNLinSolSolve(host.solver.get(), nullptr, b.get(), b.get(), 0), 0);
  EXPECT_EQ(values_of(b.get()), (State{-2, 1, 3, 4}));
}

Owned<N_Vector> many_vector(const Host& host, const State& first, const State& second) {
  const std::array owners{host.vector(first), host.vector(second)};
  std::array parts{owners[0].get(), owners[1].get()};
  const Owned<N_Vector> view(N_VNew_ManyVector(2, parts.data(), host.context.get()));
  Owned<N_Vector> whole(N_VClone(view.get()));
  N_VScale(1, view.get(), whole.get());
  return whole;
}

TEST(ComplexSymbol, WorksOnSubvectorsOfWholePairs) {
  Host host(complex_bernoulli({}), Solver::none);
  const auto y = many_vector(host, {1, 2}, {3, 4, 5, 6});
  const Owned<void*> arkode(
      ARKStepCreate(nullptr, Host::implicit_rhs, 0, y.get(), host.context.get()));
  SUNLinearSolver solver = nullptr;
  const auto split = many_vector(host, {0, 1, 2}, {0, 0, -1});
  EXPECT_THAT(refusal_of(host, create_complex(arkode.get(), split.get(), &solver)),
              HasSubstr("odd length 3"));
  ASSERT_EQ(create_complex(arkode.get(), many_vector(host, {0, 1}, {2, 0, 0, -1}).get(), &solver),
            0);
  host.solver.reset(solver);
  ASSERT_EQ(IERKApplyDiagonalOperator(solver, y.get(), y.get()), 0);
  EXPECT_EQ(values_of(N_VGetSubvector_ManyVector(y.get(), 0)), (State{-2, 1}));
  EXPECT_EQ(values_of(N_VGetSubvector_ManyVector(y.get(), 1)), (State{6, 8, 6, -5}));
}

TEST(ComplexSymbol, MustKeepASpectrumWithinWhatTheTransformsKeep) {
  // The state is real, and so is the first of the two entries of its spectrum.
  const IERKTransformFn forward = [](N_Vector in, N_Vector out, void*) {
    std::ranges::copy(State{NV_Ith_S(in, 0), 0, NV_Ith_S(in, 1), NV_Ith_S(in, 2)},
                      N_VGetArrayPointer(out));
    return 0;
  };
  const IERKTransformFn backward = [](N_Vector in, N_Vector out, void*) {
    std::ranges::copy(State{NV_Ith_S(in, 0), NV_Ith_S(in, 2), NV_Ith_S(in, 3)},
                      N_VGetArrayPointer(out));
    return 0;
  };
  const IERKTransformFn truncation = [](N_Vector in, N_Vector out, void*) {
    std::ranges::copy(State{0, NV_Ith_S(in, 2), NV_Ith_S(in, 3)}, N_VGetArrayPointer(out));
    return 0;
  };
  Host host({{}, [](double, const State& y) { return y; }, {0, 2, 3}}, Solver::none);
  use_diagonal(host, {0, 1, 0, 1}, create_complex);
  SUNLinearSolver solver = host.solver.get();
  const auto set_transforms = [&](IERKTransformFn back) {
    return IERKSetDiagonalTransforms(solver, forward, back, nullptr, nullptr);
  };
  EXPECT_THAT(refusal_of(host, set_transforms(backward)), HasSubstr("Hermitian"));
  EXPECT_EQ(set_transforms(truncation), 0);
  ASSERT_EQ(IERKSetDiagonalSymbol(solver, host.vector({2, 0, 0, 1}).get()), 0);
  ASSERT_EQ(set_transforms(backward), 0);
  EXPECT_THAT(refusal_of(host, IERKSetDiagonalSymbol(solver, host.vector({0, 1, 0, 1}).get())),
              HasSubstr("Hermitian"));
  EXPECT_EQ(applied(host, solver, {1, 2, 3}), (State{2, -3, 2}));
}

struct Change {
  bool is_complex;
  Stages way;
  bool has_idle_stage;
  bool resets;
};

/// Both parts apply the solver's operator, so its symbol is half the equation's.
double error_across(const Change& change, int steps) {
  const double turn = change.is_complex ? 1 : 0;
  const State before{-1, 2 * turn, -2, -turn};
  const State after{-3, -turn, 0.5, 3 * turn};
  const auto entries = [&](const State& s) {
    const std::size_t second = change.is_complex ? 1 : 0;
    return State{s[0] / 2, s[second] / 2, s[2] / 2, s[2 + second] / 2};
  };
  Host host(complex_bernoulli(before), Solver::none);
  use_diagonal(host, entries(before),
               change.is_complex ? create_complex : IERKCreateDiagonalSolver);
  SUNLinearSolver solver = host.solver.get();
  host.problem.implicit_term = [&](double, const State& y) { return applied(host, solver, y); };
  host.problem.explicit_term = [&](double, const State& y) {
    State sum = applied(host, solver, y);
    std::ranges::transform(sum, complex_products(y, y), sum.begin(), std::plus());
    return sum;
  };
  const auto stages = solve_stages_by(change.way, host);
  change.has_idle_stage ? host.use("ierk49-opt") : set_tables(host.mem, make_method("ierk49-opt"));
  ARKodeSetFixedStep(host.mem, 0.5 / steps);
  host.march(0.5);
  EXPECT_EQ(IERKSetDiagonalSymbol(solver, host.vector(entries(after)).get()), 0);
  if (change.resets) ARKodeReset(host.mem, host.time, host.y.get());
  host.march(1);
  const State halfway = bernoulli_solution(before, host.problem.initial, 0.5);
  return distance(host.state(), bernoulli_solution(after, halfway, 0.5));
}

double order_across(const Change& change) {
  return std::log2(error_across(change, 32) / error_across(change, 64));
}

TEST(NewSymbol, KeepsTheOrderOfAccuracyWithAnIdleStageOrAReset) {
  for (const bool is_complex : {false, true}) {
    for (const Stages way : {Stages::newton, Stages::stage_solver, Stages::shortcuts}) {
      EXPECT_NEAR(order_across({is_complex, way, true, false}), 4, 0.2);
      EXPECT_NEAR(order_across({is_complex, way, false, true}), 4, 0.2);
      EXPECT_NEAR(order_across({is_complex, way, false, false}), 1, 0.2);  // as the manual warns
    }
  }
}

TEST(NewSymbol, MovesTheSingularStepWithIt) {
  Host host({{}, [](double, const State& y) { return State{-y[0]}; }, {1}}, Solver::none);
  use_diagonal(host, {-1});
  host.use("euler");
  ARKodeSetFixedStep(host.mem, 0.25);
  host.march(1);
  ASSERT_EQ(IERKSetDiagonalSymbol(host.solver.get(), host.vector({4}).get()), 0);
  EXPECT_LT(host.evolve(2), 0);
  EXPECT_EQ(SUNLinSolLastFlag(host.solver.get()), SUNLS_LUFACT_FAIL);
}

struct BadVector {
  std::shared_ptr<_generic_N_Vector> vector;
  std::string cause;
};

/// None of these can be a symbol, or a state for one.
std::vector<BadVector> unusable_vectors(const Host& host, bool is_complex) {
  std::vector<BadVector> found;
  found.push_back({nullptr, "is NULL"});
  found.push_back({{N_VNewEmpty(host.context.get()), N_VFreeEmpty}, "lacks the operation"});
  found.push_back({Owned<N_Vector>(N_VNewEmpty_Serial(4, host.context.get())), "an empty vector"});
  const auto add_changed = [&](const std::string& cause) {
    found.push_back({host.vector({1, 2, 3, 4}), cause});
    return found.back().vector->ops;
  };
  add_changed("lacks the operation N_VProd")->nvprod = nullptr;
  add_changed("lacks the operation N_VDiv")->nvdiv = nullptr;
  add_changed("lacks the operation N_VGetLength")->nvgetlength = nullptr;
  if (!is_complex) return found;
  add_changed("no array on the host")->nvgetdevicearraypointer = [](N_Vector) {
    static double elsewhere = 0;
    return &elsewhere;
  };
  return found;
}

TEST(BadVectors, AreRefusedByEveryCallAndLeaveTheSymbolAlone) {
  for (const bool is_complex : {false, true}) {
    const CreateDiagonal create = is_complex ? create_complex : IERKCreateDiagonalSolver;
    Host host(complex_bernoulli({}), Solver::none);
    use_diagonal(host, {2, 0, 3, 0}, create);
    SUNLinearSolver solver = host.solver.get();
    SUNLinearSolver other = nullptr;
    N_Vector y = host.y.get();
    const auto expect_no_use_for = [&](N_Vector bad, const std::string& cause) {
      EXPECT_THAT(refusal_of(host, IERKSetDiagonalSymbol(solver, bad)), HasSubstr(cause));
      EXPECT_THAT(refusal_of(host, IERKApplyDiagonalOperator(solver, bad, y)), HasSubstr(cause));
      EXPECT_THAT(refusal_of(host, IERKApplyDiagonalOperator(solver, y, bad)), HasSubstr(cause));
      EXPECT_THAT(refusal_of(host, SUNLinSolSolve(solver, nullptr, bad, y, 0)), HasSubstr(cause));
      EXPECT_THAT(refusal_of(host, SUNLinSolSolve(solver, nullptr, y, bad, 0)), HasSubstr(cause));
    };
    for (const auto& [bad, cause] : unusable_vectors(host, is_complex)) {
      EXPECT_THAT(refusal_of(host, create(host.mem, bad.get(), &other)), HasSubstr(cause));
      expect_no_use_for(bad.get(), cause);
    }
    expect_no_use_for(host.vector({1, 2}).get(), "has 2 entries");
    expect_no_use_for(many_vector(host, {1, 2}, {3, 4}).get(), "another type");
    const Owned<N_Vector> custom = host.vector({1, 2, 3, 4});
    custom->ops->nvgetvectorid = nullptr;
    custom->ops->nvlinearsum = [](double, N_Vector, double, N_Vector, N_Vector) {};
    expect_no_use_for(custom.get(), "another type");

    for (const double value : {std::nan(""), HUGE_VAL, -HUGE_VAL}) {
      const Owned<N_Vector> bad = host.vector({1, 2, 3, value});
      EXPECT_THAT(refusal_of(host, create(host.mem, bad.get(), &other)), HasSubstr("not finite"));
      EXPECT_THAT(refusal_of(host, IERKSetDiagonalSymbol(solver, bad.get())),
                  HasSubstr("not finite"));
    }
    EXPECT_THAT(refusal_of(host, create(host.mem, host.vector({}).get(), &other)),
                HasSubstr("no entries"));
    EXPECT_EQ(applied(host, solver, {1, 0, 1, 0}), (State{2, 0, 3, 0}));
  }
}

TEST(BadVectors, ASymbolThatDoesNotSuitTheStateIsRefusedBeforeTheFirstEvaluation) {
  for (const CreateDiagonal create : {create_complex, IERKCreateDiagonalSolver}) {
    for (const bool has_other_type : {false, true}) {
      Host host(complex_bernoulli(State(4)), Solver::none);
      const auto symbol = has_other_type ? many_vector(host, {1, 2}, {3, 4}) : host.vector({1, 2});
      SUNLinearSolver solver = nullptr;
      ASSERT_EQ(create(host.mem, symbol.get(), &solver), 0);  // transforms might yet make it fit
      host.solver.reset(solver);
      ARKodeSetLinearSolver(host.mem, solver, nullptr);
      EXPECT_THAT(refusal_of(host, host.evolve(1)),
                  HasSubstr(has_other_type ? "another type" : "as long as the state"));
      EXPECT_EQ(host.explicit_calls, 0);
    }
  }
}

TEST(BadVectors, WithTransformsAVectorMustBeLikeTheState) {
  Host host(complex_bernoulli({}), Solver::none);
  use_diagonal(host, {1, 2, 3, 4});
  SUNLinearSolver solver = host.solver.get();
  IERKSetDiagonalTransforms(solver, swap_pairs, swap_pairs, nullptr, nullptr);
  const Owned<N_Vector> custom = host.vector({1, 1, 1, 1});
  custom->ops->nvgetvectorid = nullptr;
  custom->ops->nvlinearsum = nullptr;
  ASSERT_EQ(IERKApplyDiagonalOperator(solver, custom.get(), host.y.get()), 0);
  EXPECT_EQ(host.state(), (State{3, 4, 1, 2}));
  custom->ops->nvgetarraypointer = nullptr;
  EXPECT_THAT(refusal_of(host, IERKApplyDiagonalOperator(solver, custom.get(), host.y.get())),
              HasSubstr("another type than the state"));
}

TEST(StageSolver, RefusesALinearSolverWithoutOperations) {
  Host host(circle(), Solver::none);
  SUNLinearSolver empty = SUNLinSolNewEmpty(host.context.get());
  SUNNonlinearSolver stages = nullptr;
  EXPECT_THAT(refusal_of(host, IERKCreateStageSolver(empty, &stages)), HasSubstr("lacks"));
  SUNLinSolFreeEmpty(empty);
}

}  // namespace
}  // namespace ierk::test::symbols
