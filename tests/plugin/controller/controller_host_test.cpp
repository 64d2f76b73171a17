// The controller among the other things that an ARKODE application does.
#include <numeric>

#include "arkode/settings.hpp"
#include "arkode/vectors.hpp"
#include "host.hpp"

namespace ierk::test {
namespace {

using testing::HasSubstr;

void equip(Host& host, const char* method = "ierk47-opt") {
  host.use(method);
  ARKodeSStolerances(host.mem, 1e-10, 1e-12);
  host.attach(IERK_ATS_LDLB, 0.5);
}

TEST(ControllerInHost, DrivesArkodesOwnTablesOfEveryKind) {
  const Problem both = circle();
  const Term whole = [&](double t, const State& y) {
    const State a = both.explicit_term(t, y);
    const State b = both.implicit_term(t, y);
    return State{a[0] + b[0], a[1] + b[1]};
  };
  for (const Problem& problem :
       {both, Problem{whole, {}, both.initial}, Problem{{}, whole, both.initial}}) {
    for (const char* method : {"", "ierk47-opt"}) {
      Host host(problem);
      if (*method != 0) host.use(method);
      ARKodeSStolerances(host.mem, 1e-9, 1e-12);
      host.attach(IERK_ATS, 0.5);
      const State times = host.march(2);
      EXPECT_EQ(times[0], 1e-4);
      EXPECT_NEAR(times[50] - times[49], 0.5 / std::sqrt(1001), 1e-6);  // the rate is 1
      EXPECT_LT(circle_error(host), 1e-6);
    }
  }
}

TEST(ControllerInHost, DenseOutputAndRootsLeaveTheStepsAlone) {
  Host plain(circle());
  equip(plain);
  plain.march(3);

  Host host(circle());
  equip(host);
  ARKodeRootInit(host.mem, 1, [](double, N_Vector y, double* g, void*) {
    *g = values_of(y)[0];
    return 0;
  });
  ARKodeSetStopTime(host.mem, 3);
  for (const double time : {0.3, 0.301, 1.5}) {
    EXPECT_EQ(host.evolve(time), ARK_SUCCESS);
    EXPECT_LT(circle_error(host), 1e-8);
  }
  EXPECT_EQ(host.evolve(2), ARK_ROOT_RETURN);
  EXPECT_NEAR(host.time, std::numbers::pi / 2, 1e-8);
  EXPECT_EQ(host.evolve(3 - 1e-9), ARK_SUCCESS);
  EXPECT_EQ(host.evolve(3), ARK_TSTOP_RETURN);
  EXPECT_EQ(host.count(ARKodeGetNumSteps), plain.count(ARKodeGetNumSteps));
  EXPECT_LT(distance(host.state(), plain.state()), 1e-13);
  EXPECT_EQ(host.evolve(4), ARK_SUCCESS);
  EXPECT_LT(circle_error(host), 1e-8);
}

TEST(ControllerInHost, SurvivesASliverBetweenStopTimes) {
  Host host(circle());
  equip(host);
  for (const double stop : {1.0, 1 + 1e-12, 2.0}) host.march(stop);
  EXPECT_LT(circle_error(host), 1e-8);
  EXPECT_LT(host.count(ARKodeGetNumSteps), 200);
}

TEST(ControllerInHost, IntegratesBackwardFromAnyStart) {
  for (const std::string initial_step : {"none", "before", "after"}) {
    Host host(circle(-7));
    if (initial_step == "before") ARKodeSetInitStep(host.mem, -1e-4);
    equip(host);
    if (initial_step == "after") ARKodeSetInitStep(host.mem, -1e-4);
    EXPECT_NEAR(host.march(-8)[0], -7.0001, 1e-14);
    EXPECT_LT(circle_error(host), 1e-7);
  }
}

TEST(ControllerInHost, StartsOverAfterReInitAndGoesOnAfterReset) {
  Host host(pulse());
  equip(host);
  const State first = host.march(22);
  const auto initial = host.vector(host.problem.initial);
  ASSERT_EQ(ARKStepReInit(host.mem, Host::explicit_rhs, Host::implicit_rhs, 0, initial.get()), 0);
  const State second = host.march(22);
  ASSERT_EQ(first.size(), second.size());
  EXPECT_LT(distance(first, second), 1e-4);

  const auto huge = host.vector({1e9});  // far beyond the scale of the present weights
  ASSERT_EQ(ARKodeReset(host.mem, 1, huge.get()), 0);
  host.march(1.1);
  EXPECT_NEAR(host.state()[0] / 1e9, std::exp(-0.05), 1e-9);
}

TEST(ControllerInHost, TheApplicationsLimitsBindEvenAfterABacktrack) {
  const auto lengths = [](Host& host) {
    State steps = host.march(24);
    std::adjacent_difference(steps.begin(), steps.end(), steps.begin());
    EXPECT_GT(host.stats().backtracks, 0);
    return steps;
  };
  Host stable(pulse());
  equip(stable);
  IERKSetControllerParameter(stable.controller.get(), IERK_MAX_GROWTH, 1000);
  ARKodeSetCFLFraction(stable.mem, 0.5);
  ARKodeSetStabilityFn(
      stable.mem,
      [](N_Vector, double, double* step, void*) {
        *step = 0.4;
        return 0;
      },
      nullptr);
  EXPECT_THAT(lengths(stable), testing::Each(testing::Le(0.2 + 1e-12)));

  Host bounded(pulse());
  equip(bounded);
  ARKodeSetMinStep(bounded.mem, 0.02);
  ARKodeSetMaxStep(bounded.mem, 0.3);
  State steps = lengths(bounded);
  steps.pop_back();
  EXPECT_THAT(steps,
              testing::Each(testing::AllOf(testing::Ge(0.02 - 1e-12), testing::Le(0.3 + 1e-12))));
}

TEST(ControllerInHost, DetachingRestoresErrorControl) {
  Host host(circle());
  equip(host, "ierk47");
  host.march(1);
  host.use("ierk47-opt");
  ASSERT_EQ(IERKDetachController(host.mem), 0);
  host.controller.reset();
  const auto exact = host.vector(circle_solution(1));
  ARKodeReset(host.mem, 1, exact.get());
  const State times = host.march(3);
  EXPECT_LT(circle_error(host), 1e-9);
  EXPECT_LT(times.size(), 1000);
  EXPECT_LT(IERKDetachController(host.mem), 0);
}

TEST(ControllerInHost, CanTakeOverAndBeReplacedInMidRun) {
  Host host(circle());
  ARKodeSStolerances(host.mem, 1e-9, 1e-12);
  host.march(1);
  for (const double max_step : {0.5, 0.1}) {
    host.attach(IERK_ATS, max_step);
    const State times = host.march(host.time + 1);
    EXPECT_NEAR(times[20] - times[19], max_step / std::sqrt(1001), 1e-6);
  }
  EXPECT_LT(circle_error(host), 1e-7);
  void* user_data = nullptr;
  ARKodeGetUserData(host.mem, &user_data);
  EXPECT_EQ(user_data, &host);
}

TEST(ControllerInHost, TwoIntegratorsDoNotInterfere) {
  Host alone(pulse());
  equip(alone);
  const State expected = alone.march(22);
  Host one(pulse());
  Host other(circle());
  equip(one);
  equip(other, "ierk23");
  EXPECT_EQ(one.march(22, [&] { other.evolve(1e3, ARK_ONE_STEP); }), expected);
}

TEST(ControllerInHost, ServesOneIntegratorAtATime) {
  Host one(circle());
  Host other(circle());
  Host third(circle());
  for (Host* host : {&one, &other, &third}) ARKodeSStolerances(host->mem, 1e-10, 1e-12);
  one.attach(IERK_ATS_LDLB, 0.5);
  EXPECT_LT(IERKAttachController(other.mem, one.controller.get()), 0);
  EXPECT_THAT(other.errors, HasSubstr("attached to another integrator"));
  const std::size_t steps = one.march(1).size();

  ASSERT_EQ(IERKDetachController(one.mem), 0);
  ASSERT_EQ(IERKAttachController(other.mem, one.controller.get()), 0);
  EXPECT_EQ(other.march(1).size(), steps);
  other.owner.reset();
  ASSERT_EQ(IERKAttachController(third.mem, one.controller.get()), 0);
  EXPECT_EQ(third.march(1).size(), steps);
}

TEST(ControllerInHost, IsCreatedAndAttachedByOneCall) {
  Host plain(pulse());
  plain.use("ierk47-opt");
  plain.attach(IERK_ATS_LDLB, 0.5);
  const State expected = plain.march(22);
  for (const bool is_ours : {true, false}) {
    Host host(pulse());
    host.use("ierk47-opt");
    ASSERT_EQ(IERKUseController(host.mem, IERK_ATS, 1, 1, nullptr), 0);
    SUNAdaptController controller = nullptr;
    ASSERT_EQ(
        IERKUseController(host.mem, IERK_ATS_LDLB, 1e-4, 0.5, is_ours ? &controller : nullptr), 0);
    host.controller.reset(controller);
    EXPECT_LT(IERKUseController(host.mem, IERK_ATS, 1, 0.5, nullptr), 0);
    EXPECT_EQ(host.march(22), expected);
  }
}

TEST(ControllerInHost, HoweverItLeavesTheApplicationsErrorControlReturns) {
  for (const std::string way : {"detach", "destroy", "replace", "replace by one without a size"}) {
    Host host(circle());
    ARKodeSetSafetyFactor(host.mem, 0.75);
    equip(host);
    const Owned<SUNAdaptController> foreign(SUNAdaptController_PI(host.context.get()));
    ARKodeSStolerances(host.mem, 1e-12, 1e-13);
    host.march(1e-3);
    if (way == "detach") IERKDetachController(host.mem);
    if (way == "destroy") host.controller.reset();
    if (way.ends_with("size")) foreign->ops->space = nullptr;
    if (way.starts_with("replace")) ARKodeSetAdaptController(host.mem, foreign.get());
    host.march(3);
    EXPECT_LT(circle_error(host), 1e-10) << way;
    EXPECT_EQ(read_settings(host.mem).heuristics.safety_factor, 0.75) << way;
  }
}

TEST(ControllerInHost, LeavesArkodeToRefuseAnOutputTimeAtTheStart) {
  Host host(circle(2));
  equip(host);
  EXPECT_EQ(host.evolve(2), ARK_TOO_CLOSE);
  EXPECT_EQ(host.march(3)[0], 2 + 1e-4);
}

TEST(ControllerInHost, TakesItsFirstStepWhateverArkodeWouldEstimate) {
  for (const double force : {0.0, 1.0, 1e12}) {
    for (const double end : {2e-4, 1.0, 1e9}) {
      Host host({[=](double, const State&) { return State{force}; }, {}, {0}});
      host.attach(IERK_ATS_LDLB, 0.5);
      ASSERT_EQ(host.evolve(end, ARK_ONE_STEP), 0);
      EXPECT_DOUBLE_EQ(host.time, 1e-4) << force << " " << end;
      EXPECT_EQ(read_settings(host.mem).min_step, 0);
    }
  }
}

TEST(ControllerInHost, LeavesTheLocalErrorEstimateTrue) {
  const auto estimate = [](bool attached) {
    Host host(circle());
    host.use("ierk35");
    ARKodeSStolerances(host.mem, 1, 1);
    if (attached) host.attach(IERK_ATS, 0.5);
    ARKodeSetInitStep(host.mem, 0.1);
    host.evolve(1, ARK_ONE_STEP);
    const auto error = host.vector({0, 0});
    ARKodeGetEstLocalErrors(host.mem, error.get());
    return values_of(error.get());
  };
  EXPECT_EQ(estimate(true), estimate(false));
  EXPECT_GT(distance(estimate(true), {0, 0}), 1e-7);
}

#if IERK_SUNDIALS_AT_LEAST(7, 2)
TEST(ControllerInHost, ReportsNoAccumulatedError) {
  for (const bool before : {true, false}) {
    Host host(circle());
    if (before) ARKodeSetAccumulatedErrorType(host.mem, ARK_ACCUMERROR_SUM);
    equip(host, "ierk23");
    if (!before) ARKodeSetAccumulatedErrorType(host.mem, ARK_ACCUMERROR_SUM);
    host.march(2);
    double error = 0;
    EXPECT_THAT(warnings_of([&] { EXPECT_NE(ARKodeGetAccumulatedError(host.mem, &error), 0); }),
                HasSubstr("disabled"));
  }
}
#endif

TEST(ControllerInHost, MeasuresTheRelaxedStep) {
  Host host({[](double, const State& y) { return State{-y[1], y[0]}; }, {}, {1, 0}});
  ARKStepSetTableName(host.mem, "ARKODE_DIRK_NONE", "ARKODE_HEUN_EULER_2_1_2");
  ARKodeSetRelaxFn(
      host.mem,
      [](N_Vector y, double* entropy, void*) {
        *entropy = N_VDotProd(y, y);
        return 0;
      },
      [](N_Vector y, N_Vector gradient, void*) {
        N_VScale(2, y, gradient);
        return 0;
      });
  host.attach(IERK_ATS_LDLB, 5);
  for (int step = 0; step < 30; ++step) {
    const State before = host.state();
    const double start = host.time;
    ASSERT_EQ(host.evolve(100, ARK_ONE_STEP), 0) << host.errors;
    const double change = std::hypot(host.state()[0] - before[0], host.state()[1] - before[1]);
    EXPECT_NEAR(host.stats().rate, change / (host.time - start), 1e-10);
  }
  EXPECT_NEAR(std::hypot(host.state()[0], host.state()[1]), 1, 1e-12);
}

TEST(ControllerInHost, WritesItsParametersAndStatistics) {
  Host host(pulse());
  equip(host);
  host.march(22);
  std::array<char, 1024> text{};
  FILE* file = fmemopen(text.data(), text.size() - 1, "w");
  EXPECT_EQ(SUNAdaptController_Write(host.controller.get(), file), 0);
  std::fclose(file);
  EXPECT_THAT(text.data(), HasSubstr("max_step = 0.5\n"));
  EXPECT_THAT(text.data(),
              HasSubstr("backtracks = " + std::to_string(host.count(ARKodeGetNumErrTestFails))));
  EXPECT_EQ(host.stats().steps, host.count(ARKodeGetNumSteps));
}

}  // namespace
}  // namespace ierk::test
