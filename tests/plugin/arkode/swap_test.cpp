#include <ierk/extension.hpp>

#include "arkode/settings.hpp"
#include "arkode/vectors.hpp"
#include "internals.hpp"

namespace ierk::test {
namespace {

using testing::HasSubstr;

void fix_step(const Host& host, const std::string& method, double step = 0.125) {
  host.use(method);
  ARKodeSetFixedStep(host.mem, step);
  ARKodeSStolerances(host.mem, 1e-13, 1e-14);
  ARKodeSetLSetupFrequency(host.mem, -1);  // so that Newton converges to rounding
}

TEST(Tables, ConvergeAtTheirOrderAndTakeOneEvaluationForEachStage) {
  for (const std::string& name : method_names()) {
    const Method method = make_method(name);
    State errors;
    for (const int steps :
         {4096 >> std::max(method.order + 1, 4), 8192 >> std::max(method.order + 1, 4)}) {
      Host host(circle());
      fix_step(host, name, 2.0 / steps);
      host.march(2);
      errors.push_back(circle_error(host));
      const int stages = method.explicit_part.stages();
      EXPECT_EQ(host.explicit_calls, name.starts_with("ark") ? stages * steps : stages * steps + 1);
    }
    EXPECT_NEAR(std::log2(errors[0] / errors[1]), method.order, 0.3) << name;
  }
}

TEST(Tables, ThatAreGivenStayAsTheyAreAndReuseTheLastEvaluation) {
  const Method method = make_method("ierk49-opt");
  Host host(circle());
  set_tables(host.mem, method);
  ARKodeSetFixedStep(host.mem, 0.125);
  host.march(1);
  EXPECT_EQ(method_in_use(host).explicit_part.a, method.explicit_part.a);
  EXPECT_EQ(host.explicit_calls, 8 * 8 + 1);
}

TEST(Swap, InMidRunEqualsANewIntegrator) {
  for (const std::string& first : method_names()) {
    for (const std::string& second : method_names()) {
      SCOPED_TRACE(testing::Message() << first << " to " << second);
      Host host(circle());
      fix_step(host, first);
      host.march(1);
      const bool grows =
          make_method(second).implicit_part.stages() > make_method(first).implicit_part.stages();
      ASSERT_EQ(IERKSetMethod(host.mem, second.c_str()) < 0, grows);
      if (grows) {
        EXPECT_THAT(host.errors, HasSubstr("IERKReserveStages"));
      }
      Problem rest = circle(1);
      rest.initial = host.state();
      Host fresh(rest);
      fix_step(fresh, grows ? first : second);
      host.march(2);
      fresh.march(2);
      EXPECT_LT(distance(host.state(), fresh.state()), 1e-12);
    }
  }
}

TEST(Swap, TwiceWithoutAStepBetweenReusesNoStaleStage) {
  Host host(circle());
  fix_step(host, "ark437");
  host.march(1);
  host.use("ierk23");
  host.use("ierk47-opt");
  Problem rest = circle(1);
  rest.initial = host.state();
  Host fresh(rest);
  fix_step(fresh, "ierk47-opt");
  host.march(2);
  fresh.march(2);
  EXPECT_LT(distance(host.state(), fresh.state()), 1e-12);
}

TEST(Swap, ReInitDoesNotMakeRoom) {
  Host host(circle());
  fix_step(host, "ierk23");
  host.march(1);
  ARKStepReInit(host.mem, Host::explicit_rhs, Host::implicit_rhs, 1, host.y.get());
  EXPECT_LT(IERKSetMethod(host.mem, "ierk47-opt"), 0);
}

TEST(Swap, ReservedStagesAllowMovingUpAndDownUnderTheController) {
  Host host(circle());
  host.use("ierk35");
  host.attach(IERK_ATS_LDLB, 0.5);
  ASSERT_EQ(IERKReserveStages(host.mem, 8), 0);
  for (const char* next : {"ierk48-opt", "ark436", "ierk35-opt", "ark548", "ierk48-opt"}) {
    ASSERT_EQ(host.evolve(host.time + 0.5), 0) << host.errors;
    host.use(next);
  }
  host.march(3);
  EXPECT_LT(circle_error(host), 1e-5);
  EXPECT_NEAR(host.stats().rate, 1, 1e-4);
  EXPECT_EQ(host.count(ARKodeGetNumErrTestFails), 0);
}

TEST(Swap, ByArkodesOwnCallsKeepsTheController) {
  Host host(circle());
  host.use("ierk47-opt");
  host.attach(IERK_ATS_LDLB, 0.5);
  host.march(1);
  ARKStepSetTableName(host.mem, "ARKODE_ARK437L2SA_DIRK_7_3_4", "ARKODE_ARK437L2SA_ERK_7_3_4");
  host.march(2);
  ASSERT_EQ(IERKAttachController(host.mem, host.controller.get()), 0);
  host.march(3);
  EXPECT_LT(circle_error(host), 1e-6);
  EXPECT_NEAR(host.stats().rate, 1, 1e-4);
  EXPECT_EQ(host.stats().steps, host.count(ARKodeGetNumSteps));
}

TEST(Swap, ByArkodesOwnCallsStaysWithinTheStorage) {
  Host host(circle());
  fix_step(host, "ierk35-opt");
  host.march(1);
  ARKStepSetTableName(host.mem, "ARKODE_ARK548L2SA_DIRK_8_4_5", "ARKODE_ARK548L2SA_ERK_8_4_5");
  EXPECT_THAT(warnings_of([&] { host.march(2); }), HasSubstr("IERKReserveStages(arkode_mem, 8)"));
  Host plain(circle());
  fix_step(plain, "ierk35-opt");
  plain.march(2);
  EXPECT_LT(distance(host.state(), plain.state()), 1e-13);

  ARKStepSetTableName(host.mem, "ARKODE_ARK324L2SA_DIRK_4_2_3", "ARKODE_ARK324L2SA_ERK_4_2_3");
  plain.use("ark324");
  EXPECT_EQ(warnings_of([&] { host.march(3); }), "");
  plain.march(3);
  EXPECT_LT(distance(host.state(), plain.state()), 1e-13);
}

TEST(Swap, ATableThatSetOrderDropsIsReported) {
  for (const bool in_mid_run : {false, true}) {
    for (const bool weight_function : {false, true}) {
      Host host(circle());
      if (weight_function) {
        ARKodeWFtolerances(host.mem, [](N_Vector, N_Vector weights, void*) {
          N_VConst(1e5, weights);
          return 0;
        });
      }
      host.use("ierk49-opt");
      if (in_mid_run) host.march(1);
      ARKodeSetOrder(host.mem, 3);
      EXPECT_THAT(warnings_of([&] { host.march(2); }), HasSubstr("ARKodeSetOrder"));
      EXPECT_EQ(stages_of(method_in_use(host)), in_mid_run ? 10 : 4);
      EXPECT_LT(circle_error(host), 1e-3);
      EXPECT_EQ(warnings_of([&] { host.march(3); }), "");
    }
  }
}

TEST(Swap, TolerancesThatCloneTheWeightsAreNotTakenForTheSetUp) {
  Host host(circle());
  host.use("ierk35-opt");
  ARKodeSVtolerances(host.mem, 1e-6, host.vector({1e-8, 1e-8}).get());
  ARKodeResStolerance(host.mem, 1e-8);
  host.use("ierk411-opt");
  ARKodeSetOrder(host.mem, 3);
  warnings_of([&] { host.march(1); });
  EXPECT_EQ(stages_of(method_in_use(host)), 4);
}

TEST(Swap, APartThatTheRunBeganWithoutNeedsReInit) {
  Host host(circle());
  ARKStepSetExplicit(host.mem);
  host.use("ierk411-opt");
  host.march(1);
  ARKStepSetImEx(host.mem);
  EXPECT_LT(IERKSetMethod(host.mem, "ierk411-opt"), 0);
  EXPECT_THAT(host.errors, HasSubstr("call ARKStepReInit first"));
  host.y = host.vector(circle_solution(1));
  ARKStepReInit(host.mem, Host::explicit_rhs, Host::implicit_rhs, 1, host.y.get());
  host.use("ierk411-opt");
  host.march(2);
  EXPECT_LT(circle_error(host), 1e-3);
}

TEST(Swap, AfterSetDefaultsWorksOrBlamesThatCall) {
  // ARKodeSetDefaults also drops the nonlinear solver, so these integrators are explicit.
  const Problem decay{[](double, const State& y) { return State{-y[0]}; }, {}, {1}};
  for (const bool is_known : {true, false}) {
    Host host(decay);
    if (is_known) host.use("ierk47-opt");
    host.march(1);
    const Method before = method_in_use(host);
    const Owned<ARKodeButcherTable> leaked(IERK_SUNDIALS_AT_LEAST(7, 2) ? nullptr
                                                                        : live_tables(host.mem)[1]);
    ARKodeSetDefaults(host.mem);
    ARKStepSetExplicit(host.mem);
    EXPECT_EQ(IERKSetMethod(host.mem, "ierk35-opt") == 0, is_known) << host.errors;
    if (is_known) {
      host.march(2);
      EXPECT_NEAR(host.state()[0], std::exp(-2), 1e-4);
    } else {
      EXPECT_THAT(host.errors, HasSubstr("ARKodeSetDefaults"));
      set_plain_tables(host.mem, before);  // so that ARKodeFree frees the stages
    }
  }
}

TEST(Swap, TablesWithoutAnEmbeddingServeTheControllerAndFixedStepsAlone) {
  Method method = make_method("ierk47-opt");
  method.implicit_part.d.clear();
  method.explicit_part.d.clear();
  Host host(circle());
  ARKodeSStolerances(host.mem, 1e-9, 1e-12);
  set_tables(host.mem, method);
  host.attach(IERK_ATS_LDLB, 0.5);
  host.march(1);
  ASSERT_EQ(IERKDetachController(host.mem), 0);
  EXPECT_LT(host.evolve(2), 0);
  EXPECT_THAT(host.errors, HasSubstr("no embedding"));
  ARKodeSetFixedStep(host.mem, 0.02);
  host.march(2);
  EXPECT_LT(circle_error(host), 1e-6);
}

}  // namespace
}  // namespace ierk::test
