// What a table costs a general stiff code.
#include "arkode/settings.hpp"
#include "host.hpp"

namespace ierk::test {
namespace {

long set_ups_in_100_steps(const std::string& method) {
  Host host(circle());
  ARKodeSetLinear(host.mem, 0);
  ARKodeSetFixedStep(host.mem, 0.01);
  if (!method.empty()) host.use(method);
  host.evolve(0.995);
  return host.count(ARKodeGetNumLinSolvSetups);
}

TEST(StiffProblems, Ierk49FactorisesNoMoreOftenThanArkodesDefault) {
  // ARKStep sets up at every stage of its first step.
  EXPECT_LE(set_ups_in_100_steps("ierk49-opt"), 2 * set_ups_in_100_steps(""));
  EXPECT_EQ(set_ups_in_100_steps("ierk47-opt"), 600);
}

TEST(StiffProblems, AnOutdatedMatrixNeverSpoilsAStep) {
  // The implicit part is linear but not declared so, and the stop time shortens the last step.
  for (const char* method : {"ierk49-opt", "ars443"}) {
    long steps = 0;
    long set_ups = 0;
    for (int trial = 0; trial < 40; ++trial) {
      Host host(circle());
      host.use(method);
      ARKodeSStolerances(host.mem, 1e-6, 1e-6);
      host.march(1.8 + 0.005 * trial);
      EXPECT_LT(circle_error(host), 1e-5) << method << " " << trial;
      steps += host.count(ARKodeGetNumStepAttempts);
      set_ups += host.count(ARKodeGetNumLinSolvSetups);
    }
    EXPECT_LE(set_ups, steps);
  }
}

/// In tolerances, for y' = -rate (y - sin t) + cos t under a limit on the step that shrinks slowly.
double error_under_drift(double rate, bool is_split, double step, bool is_solver_late,
                         bool solves_exactly = false) {
  const auto exact = [](double t) { return std::sin(t) + 2; };
  const Term source = [](double t, const State&) { return State{std::cos(t)}; };
  const Term stiff = [=](double t, const State& y) {
    return State{rate * (exact(t) - y[0]) + (is_split ? 0 : std::cos(t))};
  };
  Host host({is_split ? source : Term(), stiff, {exact(0)}});
  if (is_solver_late) {
    const Owned<SUNLinearSolver> first(
        SUNLinSol_SPGMR(host.y.get(), SUN_PREC_NONE, 1, host.context.get()));
    ARKodeSetLinearSolver(host.mem, first.get(), nullptr);
    host.use("ierk49-opt");
    ARKodeSetLinearSolver(host.mem, host.solver.get(), host.matrix.get());
  } else {
    host.use("ierk49-opt");
  }
  if (solves_exactly) ARKodeSetLinear(host.mem, 0);
  ARKodeSStolerances(host.mem, 1e-6, 1e-9);
  ARKodeSetMaxStep(host.mem, step);
  double error = 0;
  host.march(2, [&] {
    ARKodeSetMaxStep(host.mem, step / (1 + host.time));
    error = larger(error, std::abs(host.state()[0] / exact(host.time) - 1) / 1e-6);
  });
  return error;
}

TEST(StiffProblems, ADriftingStepStaysWithinTenTolerances) {
  for (const double rate : {0.1, 10.0, 1e3, 1e6}) {
    for (const bool is_split : {true, false}) {
      for (const double step : {0.1, 0.01, 0.003}) {
        const double error = error_under_drift(rate, is_split, step, step == 0.01);
        EXPECT_LT(error, 10) << rate << ' ' << is_split << ' ' << step;
      }
      // A free step has the error that the error control allows, which exact solves have too.
      EXPECT_LT(error_under_drift(rate, is_split, 9, false),
                1.5 * error_under_drift(rate, is_split, 9, false, true) + 1);
    }
  }
}

TEST(StiffProblems, NewtonsRateFallsSlowlyWhileATableEndsOnASolve) {
  const auto decay_after = [](double chosen, const char* last_method) {
    Host host(circle());
    ARKodeSetNonlinCRDown(host.mem, chosen);
    host.use("ierk411-opt");
    host.march(1);
    host.use(last_method);
    host.march(2);
    return read_settings(host.mem).newton.rate_decay;
  };
  EXPECT_EQ(decay_after(0, "ierk49-opt"), 0.98);
  EXPECT_EQ(decay_after(0.5, "ierk49-opt"), 0.98);
  EXPECT_EQ(decay_after(1, "ierk49-opt"), 1);
  EXPECT_EQ(decay_after(0.5, "ark436"), 0.5);
}

/// A slow unknown that is driven by one which relaxes to 2 + cos t.
Problem driven_pair(double rate) {
  return {[](double t, const State&) {
            return State{0.1 * (std::sin(t) + 2) - 2, 0};
          },
          [=](double t, const State& y) {
            return State{y[1] - 0.1 * y[0], rate * (std::cos(t) + 2 - y[1]) - std::sin(t)};
          },
          {2, 3}};
}

double driven_error(const Host& host) {
  return std::hypot(host.state()[0] / (std::sin(host.time) + 2) - 1,
                    host.state()[1] / (std::cos(host.time) + 2) - 1) /
         1e-6;
}

TEST(StiffProblems, AnEstimateThatPassesThroughZeroDoesNotStretchTheStep) {
  for (const char* method : {"ierk49-opt", "ierk411-opt"}) {
    for (const double end : {1.92, 1.95, 2.05}) {
      Host host(driven_pair(100));
      ARKodeSStolerances(host.mem, 1e-6, 1e-9);
      host.use(method);
      host.march(end, [&] { EXPECT_LT(driven_error(host), 10) << method << ' ' << host.time; });
    }
  }
}

TEST(StiffProblems, OutputsOfTheFifthOrderTableDoNotMagnifyErrorsByTheStiffness) {
  const auto worst_output = [](bool is_named) {
    Host host(driven_pair(1e6));
    ARKodeSStolerances(host.mem, 1e-6, 1e-9);
    ARKodeSetLinear(host.mem, 0);
    is_named ? host.use("ierk512-opt") : set_tables(host.mem, make_method("ierk512-opt"));
    double worst = 0;
    for (int output = 1; output <= 60; ++output) {
      EXPECT_EQ(host.evolve(0.1 * output), 0);
      worst = larger(worst, driven_error(host));
    }
    return worst;
  };
  EXPECT_LT(worst_output(true), 10);
  EXPECT_GT(worst_output(false), 100);
}

/// Robertson's kinetics to t = 1e11, with the settings of SUNDIALS' example. Empty if it stalls.
State robertson(const char* method, int predictor, bool deduce) {
  const Term rates = [](double, const State& y) {
    const double first = 1e4 * y[1] * y[2] - 0.04 * y[0];
    const double third = 3e7 * y[1] * y[1];
    return State{first, -first - third, third};
  };
  Host host({{}, rates, {1, 0, 0}});
  ARKodeSetJacFn(host.mem, [](double, N_Vector state, N_Vector, SUNMatrix jacobian, void*, N_Vector,
                              N_Vector, N_Vector) {
    const State y = values_of(state);
    const State first{-0.04, 1e4 * y[2], 1e4 * y[1]};
    const State third{0, 6e7 * y[1], 0};
    for (int k = 0; k < 3; ++k) {
      SM_ELEMENT_D(jacobian, 0, k) = first[k];
      SM_ELEMENT_D(jacobian, 1, k) = -first[k] - third[k];
      SM_ELEMENT_D(jacobian, 2, k) = third[k];
    }
    return 0;
  });
  ARKodeSStolerances(host.mem, 1e-4, 1e-11);
  ARKodeSetMaxNumSteps(host.mem, 5000);
  ARKodeSetMaxErrTestFails(host.mem, 20);
  ARKodeSetMaxNonlinIters(host.mem, 8);
  ARKodeSetNonlinConvCoef(host.mem, 1e-7);
  ARKodeSetPredictorMethod(host.mem, predictor);
  ARKodeSetDeduceImplicitRhs(host.mem, deduce ? SUNTRUE : SUNFALSE);
  host.use(method);
  return host.evolve(1e11) == 0 ? host.state() : State();
}

TEST(StiffProblems, Ierk49SolvesRobertsonsProblemWhereIerk47NeedsARemedy) {
  // The reference value of the Test Set for IVP Solvers, by Mazzia and Magherini.
  const auto is_right = testing::ElementsAre(testing::DoubleNear(2.083340149701255e-8, 1e-10),
                                             testing::_, testing::DoubleNear(1, 1e-7));
  EXPECT_THAT(robertson("ierk49-opt", 1, false), is_right);
  EXPECT_THAT(robertson("ierk47-opt", 1, false), testing::IsEmpty());
  EXPECT_THAT(robertson("ierk47-opt", 1, true), is_right);
  EXPECT_THAT(robertson("ierk47-opt", 0, false), is_right);
}

}  // namespace
}  // namespace ierk::test
