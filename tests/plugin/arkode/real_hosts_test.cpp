// What coupled codes and large frameworks do to an integrator.
#include <nvector/nvector_manyvector.h>
#include <sundials/priv/sundials_context_impl.h>
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

#include <cfenv>
#include <cstring>

#include "internals.hpp"

namespace ierk::test {
namespace {

using testing::HasSubstr;

/// The error of y' = u - y, whose input u switches between calls of ARKodeEvolve.
double error_with_switching_input(double fixed_step, bool is_split, bool is_input_implicit,
                                  const std::function<void(Host&, int call)>& prepare) {
  double input = 0;
  const Term first = [&](double, const State& y) {
    return State{(is_input_implicit ? 0 : input) - (is_split ? 0 : y[0])};
  };
  const Term second = [&](double, const State& y) {
    return State{(is_input_implicit ? input : 0) - y[0]};
  };
  Host host({first, is_split ? second : Term(), {3}});
  ARKodeSStolerances(host.mem, 1e-7, 1e-9);
  ARKodeSetFixedStep(host.mem, fixed_step);
  double exact = 3;
  for (int call = 0; call < 10; ++call) {
    prepare(host, call);
    input = call % 2;
    exact = input + (exact - input) * std::exp(-0.2);
    host.march(0.2 * (call + 1));
  }
  return std::abs(host.state()[0] - exact);
}

TEST(RealHosts, AnInputMayChangeBetweenCalls) {
  const auto named = [](Host& host, int call) {
    if (call == 0) host.use("ierk49-opt");
  };
  const auto reserved = [](Host& host, int call) {
    if (call == 0) IERKReserveStages(host.mem, 12);
    if (call % 3 == 1) host.use(call == 4 ? "ierk512-opt" : "ierk47-opt");
  };
  const auto without_room = [](Host& host, int call) {
    if (call == 0) set_tables(host.mem, make_method("ierk47-opt"));
    if (call == 1) host.use("ierk47-opt");
  };
  for (const double step : {0.05, 0.0}) {
    for (const auto& [is_split, is_implicit] :
         {std::pair{true, true}, {true, false}, {false, false}}) {
      EXPECT_LT(error_with_switching_input(step, is_split, is_implicit, named), 1e-6);
      EXPECT_LT(error_with_switching_input(step, is_split, is_implicit, reserved), 1e-6);
      EXPECT_LT(error_with_switching_input(step, is_split, is_implicit, without_room), 1e-6);
    }
  }
}

TEST(RealHosts, PlainTablesNeedAResetWhenAnInputChanges) {
  for (const bool resets : {false, true}) {
    const double error = error_with_switching_input(0.05, true, false, [&](Host& host, int call) {
      if (call == 0) set_plain_tables(host.mem, make_method("ierk49-opt"));
      if (resets) ARKodeReset(host.mem, host.time, host.y.get());
    });
    EXPECT_EQ(error < 1e-6, resets) << error;
  }
}

TEST(RealHosts, TheContextMayGoBeforeTheIntegrator) {
#if defined(SUNDIALS_ENABLE_ERROR_CHECKS) || defined(SUNDIALS_BUILD_WITH_PROFILING)
  GTEST_SKIP() << "this SUNDIALS reads the context itself";
#endif
  for (const bool is_really_freed : {false, true}) {
    Host host(circle());
    host.use("ierk49-opt");
    IERKUseController(host.mem, IERK_ATS_LDLB, 1e-3, 0.5, nullptr);
    host.march(0.1);
    // The sanitizers see any use of the freed block. Without them, a pattern shows a write.
    const SUNContext_ before = *host.context;
    if (is_really_freed) {
      host.context.reset();
      host.owner.reset();
      continue;
    }
    std::memset(host.context.get(), 0x5a, sizeof before);
    host.owner.reset();
    const std::string_view bytes(reinterpret_cast<char*>(host.context.get()), sizeof before);
    EXPECT_EQ(bytes, std::string(sizeof before, 0x5a));
    *host.context = before;
  }
}

TEST(RealHosts, NothingRaisesAFloatingPointTrap) {
  for (const std::string& name : method_names()) {
    for (const double start : {0.0, 1.0}) {
      Host host({[](double t, const State&) { return State{std::sin(t)}; },
                 [](double, const State& y) { return State{-y[0]}; },
                 {start}},
                Solver::none);
      std::feclearexcept(FE_ALL_EXCEPT);
      host.use(name);
      SUNLinearSolver solver = nullptr;
      IERKCreateDiagonalSolver(host.mem, host.vector({-1}).get(), &solver);
      host.solver.reset(solver);
      ARKodeSetLinearSolver(host.mem, solver, nullptr);
      host.attach(IERK_ATS_LDLB, 0.5);
      host.march(0.3);
      checked(make_method(name));
      EXPECT_EQ(std::fetestexcept(FE_INVALID | FE_DIVBYZERO | FE_OVERFLOW), 0) << name;
    }
  }
}

int plain_decay(double /*time*/, N_Vector y, N_Vector f, void* /*data*/) {
  N_VScale(-1, y, f);
  return 0;
}

TEST(RealHosts, ATableNeedsNoOperationThatArkodeDoesNot) {
  Host host({{}, [](double, const State& y) { return State{-y[0]}; }, {1}}, Solver::none);
  const Owned<N_Vector> bare = host.vector({1});
  _generic_N_Vector_Ops& ops = *bare->ops;
  ops = {.nvclone = ops.nvclone,
         .nvdestroy = ops.nvdestroy,
         .nvlinearsum = ops.nvlinearsum,
         .nvconst = ops.nvconst,
         .nvdiv = ops.nvdiv,
         .nvscale = ops.nvscale,
         .nvabs = ops.nvabs,
         .nvinv = ops.nvinv,
         .nvaddconst = ops.nvaddconst,
         .nvmaxnorm = ops.nvmaxnorm,
         .nvwrmsnorm = ops.nvwrmsnorm};
  ops.nvdotprod = N_VDotProd_Serial;                  // for the fixed-point iteration
  ops.nvgetarraypointer = N_VGetArrayPointer_Serial;  // the serial vector's own operations use it
  const Owned<SUNNonlinearSolver> iteration(
      SUNNonlinSol_FixedPoint(bare.get(), 0, host.context.get()));
  const Owned<void*> owner(
      ARKStepCreate(plain_decay, plain_decay, 0, bare.get(), host.context.get()));
  ARKodeSetNonlinearSolver(owner.get(), iteration.get());
  ARKodeSetMaxNonlinIters(owner.get(), 20);
  ASSERT_EQ(IERKSetMethod(owner.get(), "ierk49-opt"), 0) << host.errors;
  ASSERT_EQ(ARKodeEvolve(owner.get(), 1, bare.get(), &host.time, ARK_NORMAL), 0) << host.errors;
  EXPECT_NEAR(NV_Ith_S(bare.get(), 0), std::exp(-2), 1e-4);
}

TEST(RealHosts, AResizeMayMoveEntriesBetweenParts) {
  Host host(circle());
  const auto two_parts = [&](std::size_t first, double value) {
    const std::array owners{host.vector(State(first)), host.vector(State(1000 - first))};
    std::array parts{owners[0].get(), owners[1].get()};
    const Owned<N_Vector> view(N_VNew_ManyVector(2, parts.data(), host.context.get()));
    Owned<N_Vector> whole(N_VClone(view.get()));
    N_VConst(value, whole.get());
    return whole;
  };
  const auto solver_for = [&](void* arkode, std::size_t first) {
    SUNLinearSolver solver = nullptr;
    IERKCreateDiagonalSolver(arkode, two_parts(first, -1).get(), &solver);
    ARKodeSetLinearSolver(arkode, solver, nullptr);
    return Owned<SUNLinearSolver>(solver);
  };
  const Owned<N_Vector> before = two_parts(10, 1);
  const Owned<void*> owner(
      ARKStepCreate(plain_decay, plain_decay, 0, before.get(), host.context.get()));
  void* arkode = owner.get();
  IERKSetMethod(arkode, "ierk49-opt");
  IERKUseController(arkode, IERK_ATS_LDLB, 0.05, 0.1, nullptr);
  const Owned<SUNLinearSolver> old_solver = solver_for(arkode, 10);
  ARKodeSetStopTime(arkode, 1);
  ASSERT_GE(ARKodeEvolve(arkode, 1, before.get(), &host.time, ARK_NORMAL), 0);

  const Owned<N_Vector> after = two_parts(990, N_VMin(before.get()));
  ARKodeResize(arkode, after.get(), 1, 1, nullptr, nullptr);
  ARKodeSetLinearSolver(arkode, old_solver.get(), nullptr);
  EXPECT_LT(ARKodeEvolve(arkode, 2, after.get(), &host.time, ARK_NORMAL), 0);
  EXPECT_THAT(host.errors, HasSubstr("another share"));
  const Owned<SUNLinearSolver> new_solver = solver_for(arkode, 990);
  ASSERT_EQ(ARKodeEvolve(arkode, 2, after.get(), &host.time, ARK_NORMAL), 0);
  EXPECT_NEAR(N_VMin(after.get()), std::exp(-4), 1e-6);
  EXPECT_NEAR(N_VMaxNorm(after.get()), std::exp(-4), 1e-6);
}

/// Callbacks for ARKodeResize. The last one ends the watch unseen.
const std::array<ARKVecResizeFn, 3> replacements{
    [](N_Vector vector, N_Vector like, void*) {
      const Owned<N_Vector> fresh(N_VClone(like));
      std::swap(vector->content, fresh->content);
      return 0;
    },
    [](N_Vector vector, N_Vector like, void*) {
      const Owned<N_Vector> fresh(N_VClone(like));
      std::swap(*vector, *fresh);
      return 0;
    },
    [](N_Vector vector, N_Vector like, void* retired) {
      Owned<N_Vector> fresh(N_VClone(like));
      std::swap(*vector, *fresh);
      static_cast<std::vector<Owned<N_Vector>>*>(retired)->push_back(std::move(fresh));
      return 0;
    },
};

TEST(RealHosts, AResizeCallbackMayReplaceAVectorsInsides) {
  const Term minus = [](double, State y) {
    for (double& entry : y) entry = -entry;
    return y;
  };
  for (const ARKVecResizeFn replace : replacements) {
    std::vector<Owned<N_Vector>> retired;
    Host host({minus, {}, {1, 1}});
    host.use("ierk35-opt");
    host.attach(IERK_ATS_LDLB, 0.5);
    for (const std::size_t size : {700, 3}) {
      host.march(host.time + 0.5);
      host.y = host.vector(State(size, host.state()[0]));
      ASSERT_EQ(ARKodeResize(host.mem, host.y.get(), 1, host.time, replace, &retired), 0);
    }
    host.march(1.5);
    EXPECT_EQ(host.stats().steps, host.count(ARKodeGetNumSteps));
    ARKStepSetTableName(host.mem, "ARKODE_DIRK_NONE", "ARKODE_FEHLBERG_13_7_8");
    EXPECT_THAT(warnings_of([&] { host.march(2); }), HasSubstr("IERKReserveStages"));
    EXPECT_LT(distance(host.state(), State(3, std::exp(-2))), 1e-5);
  }
}

}  // namespace
}  // namespace ierk::test
