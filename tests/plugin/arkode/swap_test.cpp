#include "host.hpp"

namespace ierk::test {
namespace {

using testing::HasSubstr;

void fix_step(const Host& host, const std::string& method, double step = 0.125) {
  host.use(method);
  ARKodeSetFixedStep(host.mem, step);
  ARKodeSStolerances(host.mem, 1e-13, 1e-14);
  ARKodeSetLSetupFrequency(host.mem, -1);  // so that Newton converges to rounding
}

TEST(Tables, ConvergeAtTheirOrderAndReuseTheLastEvaluation) {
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
      EXPECT_EQ(host.explicit_calls,
                name.starts_with("ark") ? stages * steps : (stages - 1) * steps + 1);
    }
    EXPECT_NEAR(std::log2(errors[0] / errors[1]), method.order, 0.3) << name;
  }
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

TEST(Swap, BehindTheControllersBackIsAnErrorUntilItIsAttachedAgain) {
  for (const bool attach_again : {true, false}) {
    Host host(circle());
    host.use("ierk47-opt");
    host.attach(IERK_ATS_LDLB, 0.5);
    const long steps = std::ssize(host.march(1));
    ARKStepSetTableName(host.mem, "ARKODE_ARK437L2SA_DIRK_7_3_4", "ARKODE_ARK437L2SA_ERK_7_3_4");
    if (attach_again) {
      ASSERT_EQ(IERKAttachController(host.mem, host.controller.get()), 0);
      host.march(2);
      EXPECT_LT(circle_error(host), 1e-6);
      EXPECT_NEAR(host.stats().rate, 1, 1e-4);
    } else {
      EXPECT_LT(host.evolve(2), 0);
      EXPECT_THAT(host.errors, HasSubstr("call IERKAttachController again"));
      EXPECT_EQ(host.count(ARKodeGetNumSteps), steps);
    }
  }
}

}  // namespace
}  // namespace ierk::test
