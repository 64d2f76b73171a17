#include <arkode/arkode_erkstep.h>
#include <arkode/arkode_mristep.h>
#include <arkode/arkode_sprkstep.h>

#include <ierk/extension.hpp>

#include "arkode/vectors.hpp"
#include "host.hpp"

#if IERK_SUNDIALS_AT_LEAST(7, 2)
#include <arkode/arkode_forcingstep.h>
#include <arkode/arkode_lsrkstep.h>
#include <arkode/arkode_splittingstep.h>
#endif

namespace ierk::test {
namespace {

using testing::HasSubstr;

class Errors : public testing::Test {
 protected:
  /// The message that the context's handler got, provided that the call failed.
  std::string reported(int flag) { return flag < 0 ? std::exchange(host.errors, "") : "success"; }

  Host host{circle()};
  SUNAdaptController controller = nullptr;
  SUNLinearSolver solver = nullptr;
};

TEST_F(Errors, BadMethodNames) {
  for (const auto& [name, cause] :
       {std::pair<const char*, const char*>{"rk4%s%n", "ierk47-opt, ierk48-opt"},
        {"", "unknown"},
        {"ierk23:0", "singular"},
        {"ierk23:1", "singular"},
        {"ierk35:-0.356060606060606", "singular"},
        {"ierk35:nan", "not a finite"},
        {"ierk47:1e999", "not a finite"},
        {"ierk35:", "not a finite"},
        {"ierk35:1,2", "decimal point"},
        {"euler:1", "unknown"},
        {nullptr, "name is NULL"}}) {
    EXPECT_THAT(reported(IERKSetMethod(host.mem, name)), HasSubstr(cause));
  }
  host.march(1);  // the integrator is untouched
  EXPECT_LT(circle_error(host), 1e-3);
}

TEST_F(Errors, DoubtfulParametersWarn) {
  const auto warnings = [&](const char* name) {
    return warnings_of([&] { EXPECT_EQ(IERKSetMethod(host.mem, name), 0); });
  };
  EXPECT_THAT(warnings("ierk35:3"), HasSubstr("0.626214 to 2.10996"));
  EXPECT_THAT(warnings("ierk23:1.4"), HasSubstr("abscissa"));
  EXPECT_EQ(warnings("ierk47:5"), "");
}

TEST_F(Errors, BadControllerParameters) {
  const auto create = [&](double low, double high) {
    return reported(IERKCreateController(IERK_ATS, low, high, host.context.get(), &controller));
  };
  EXPECT_THAT(create(1, 0.5), HasSubstr("min_step (1) exceeds max_step (0.5)"));
  EXPECT_THAT(create(NAN, 1), HasSubstr("min_step"));
  EXPECT_THAT(create(0, 1), HasSubstr("positive"));
  EXPECT_EQ(controller, nullptr);

  host.attach(IERK_ATS_LDLB, 1);
  for (int key = IERK_MIN_STEP; key <= IERK_EXACT_SOLVES; ++key) {
    for (const double bad : {-1.0, std::nan(""), HUGE_VAL}) {
      EXPECT_THAT(
          reported(IERKSetControllerParameter(host.controller.get(), IERKParameter(key), bad)),
          HasSubstr("must be"));
    }
  }
  double delay = 0;
  IERKGetControllerParameter(host.controller.get(), IERK_DELAY, &delay);
  EXPECT_EQ(delay, 5);
}

TEST_F(Errors, ForeignOrMisusedObjects) {
  const Owned<void*> erk(ERKStepCreate(Host::explicit_rhs, 0, host.y.get(), host.context.get()));
  EXPECT_THAT(reported(IERKSetMethod(erk.get(), "euler")), HasSubstr("ARKStepCreate"));
  const Owned<SUNAdaptController> foreign(SUNAdaptController_PID(host.context.get()));
  EXPECT_THAT(reported(IERKAttachController(host.mem, foreign.get())),
              HasSubstr("IERKCreateController"));
  EXPECT_THAT(reported(IERKApplyDiagonalOperator(host.solver.get(), host.y.get(), host.y.get())),
              HasSubstr("IERKCreateDiagonalSolver"));
  EXPECT_THAT(reported(IERKCreateDiagonalSolver(host.mem, host.vector({1, NAN}).get(), &solver)),
              HasSubstr("not finite"));

  IERKCreateController(IERK_ATS, 1e-4, 1, host.context.get(), &controller);
  host.controller.reset(controller);
  ARKodeSetAdaptController(host.mem, controller);
  EXPECT_THAT(reported(host.evolve(1)), HasSubstr("IERKAttachController"));
}

TEST_F(Errors, EveryCallRefusesTheIntegratorsOfOtherSteppers) {
  const ARKRhsFn rhs = Host::explicit_rhs;
  N_Vector y = host.y.get();
  SUNContext context = host.context.get();
  MRIStepInnerStepper inner = nullptr;
#if IERK_SUNDIALS_AT_LEAST(7, 2)
  ARKodeCreateMRIStepInnerStepper(host.mem, &inner);
#else
  ARKStepCreateMRIStepInnerStepper(host.mem, &inner);
#endif
  std::vector<Owned<void*>> others;
  others.emplace_back(MRIStepCreate(rhs, rhs, 0, y, inner, context));
  others.emplace_back(SPRKStepCreate(rhs, rhs, 0, y, context));
#if IERK_SUNDIALS_AT_LEAST(7, 2)
  std::array<SUNStepper, 2> halves{};
  for (SUNStepper& half : halves) ARKodeCreateSUNStepper(host.mem, &half);
  others.emplace_back(SplittingStepCreate(halves.data(), 2, 0, y, context));
  others.emplace_back(ForcingStepCreate(halves[0], halves[1], 0, y, context));
  others.emplace_back(LSRKStepCreateSTS(rhs, 0, y, context));
  others.emplace_back(LSRKStepCreateSSP(rhs, 0, y, context));
#endif
  for (const Owned<void*>& other : others) {
    testing::internal::CaptureStderr();  // a stepper without error weights hides its context
    for (const int flag :
         {IERKSetMethod(other.get(), "ierk411-opt"), IERKReserveStages(other.get(), 12),
          IERKUseController(other.get(), IERK_ATS, 1e-4, 1, nullptr),
          IERKDetachController(other.get()), IERKCreateDiagonalSolver(other.get(), y, &solver)}) {
      EXPECT_EQ(flag, SUN_ERR_ARG_INCOMPATIBLE);
    }
    EXPECT_THAT(reported(-1) + testing::internal::GetCapturedStderr(), HasSubstr("ARKStepCreate"));
  }
  others.clear();
  MRIStepInnerStepper_Free(&inner);
#if IERK_SUNDIALS_AT_LEAST(7, 2)
  for (SUNStepper& half : halves) SUNStepper_Destroy(&half);
#endif
}

TEST_F(Errors, ASolutionThatIsNotFiniteEndsTheRun) {
  host.problem.explicit_term = [](double t, const State&) { return State{t > 0.5 ? NAN : 1, 1}; };
  host.use("euler");
  ARKodeSetLinear(host.mem, 0);
  host.attach(IERK_ATS_LDLB, 1);
  EXPECT_THAT(reported(host.evolve(1)), HasSubstr("not finite"));
  EXPECT_TRUE(std::isfinite(host.state()[0]));
}

TEST_F(Errors, MethodsOfTheWrongShapeOrThatDoNotAddUp) {
  const auto refuses = [](const std::function<void(Table&)>& spoil, const char* cause) {
    Method method = make_method("ierk35-opt");
    spoil(method.explicit_part);
    EXPECT_THAT([&] { checked(method); }, testing::ThrowsMessage<BadInput>(HasSubstr(cause)));
    return method;
  };
  for (const Method& misshapen : {
           refuses([](Table& t) { t.d.resize(500); }, "an embedding of 500 weights for 5 stages"),
           refuses([](Table& t) { t.c.pop_back(); }, "4 abscissae"),
           refuses([](Table& t) { t.a[2].push_back(0); }, "not square"),
           refuses([](Table& t) { t.c[1] = NAN; }, "not finite"),
       }) {
    EXPECT_THROW(set_tables(host.mem, misshapen), BadInput);
  }
  refuses([](Table& t) { t.c.assign(5, 0); }, "abscissa 2 of the explicit table is 0");
  refuses([](Table& t) { t.b[0] += 0.1; }, "explicit weights add up to 1.1");
  refuses([](Table& t) { t.a[1][1] = 0.1; }, "lower triangular");

  for (const std::string& name : method_names()) {
    const Method whole = make_method(name);
    Method bare{.implicit_part = whole.implicit_part, .explicit_part = whole.explicit_part};
    bare.explicit_part.c.clear();
    const Method completed = checked(bare);
    EXPECT_LT(distance(whole.explicit_part.c, completed.explicit_part.c), 1e-14) << name;
    EXPECT_EQ(completed.order, whole.order) << name;
    EXPECT_EQ(completed.embedded_order, whole.embedded_order) << name;
  }
}

TEST_F(Errors, NullPointers) {
  ARKodeButcherTable table = nullptr;
  SUNNonlinearSolver stages = nullptr;
  testing::internal::CaptureStderr();
  for (const int flag : {
           IERKSetMethod(nullptr, "euler"),
           IERKSetTables(host.mem, nullptr, nullptr),
           IERKReserveStages(nullptr, 8),
           IERKCreateTables("euler", &table, nullptr),
           IERKAnalyzeTables(nullptr, nullptr, nullptr),
           IERKWriteAnalysis(nullptr, nullptr, stdout),
           IERKCreateController(IERK_ATS, 1, 1, nullptr, &controller),
           IERKCreateController(IERK_ATS, 1, 1, host.context.get(), nullptr),
           IERKUseController(nullptr, IERK_ATS, 1, 1, nullptr),
           IERKSetControllerParameter(nullptr, IERK_DELAY, 1),
           IERKGetControllerParameter(nullptr, IERK_DELAY, nullptr),
           IERKAttachController(host.mem, nullptr),
           IERKDetachController(nullptr),
           IERKGetControllerStats(nullptr, nullptr),
           IERKGetControllerHistory(nullptr, nullptr),
           IERKSetControllerHistory(host.mem, nullptr, 1),
           IERKCreateDiagonalSolver(nullptr, host.y.get(), &solver),
           IERKCreateDiagonalSolver(host.mem, nullptr, &solver),
           IERKSetDiagonalTransforms(nullptr, nullptr, nullptr, nullptr, nullptr),
           IERKApplyDiagonalOperator(nullptr, host.y.get(), host.y.get()),
           IERKCreateStageSolver(nullptr, &stages),
       }) {
    EXPECT_LT(flag, 0);
  }
  EXPECT_THAT(testing::internal::GetCapturedStderr(), HasSubstr("the linear solver is missing"));
  EXPECT_THAT(host.errors, HasSubstr("symbol is NULL"));
}

TEST(Handlers, OneThatThrowsDoesNotEndTheProgram) {
  Host host(circle());
  const auto handler = [](int, const char*, const char*, const char*, SUNErrCode, void*,
                          SUNContext) { throw std::logic_error("from the handler"); };
  SUNContext_PushErrHandler(integrator_context(host.mem), handler, nullptr);
  EXPECT_EQ(IERKSetMethod(host.mem, "rk4"), SUN_ERR_ARG_INCOMPATIBLE);
}

TEST(Comparators, KeepANaNWhereverItStands) {
  for (const State& state : {State{NAN, 5, 1}, State{1, NAN, 5}, State{5, 1, NAN}})
    EXPECT_TRUE(std::isnan(distance(state, {0, 0, 0})));
}

}  // namespace
}  // namespace ierk::test
