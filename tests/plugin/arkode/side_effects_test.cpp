// What belongs to the application stays as it was.
#include <sunnonlinsol/sunnonlinsol_fixedpoint.h>

#include <filesystem>
#include <thread>

#include "host.hpp"

namespace ierk::test {
namespace {

TEST(SideEffects, TheApplicationsLogKeepsItsLines) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");  // it changes the environment
  const auto keeps_log = [] {
    const std::string path = testing::TempDir() + "ierk-warnings-" + std::to_string(getpid());
    setenv("SUNLOGGER_WARNING_FILENAME", path.c_str(), 1);
    Host host(circle());
    SUNLogger logger = nullptr;
    SUNContext_GetLogger(host.context.get(), &logger);
    SUNLogger_QueueMsg(logger, SUN_LOGLEVEL_WARNING, "application", "main", "an earlier warning");
    SUNLogger_Flush(logger, SUN_LOGLEVEL_ALL);
    const std::uintmax_t size = std::filesystem::file_size(path);
    host.use("ierk49-opt");
    host.evolve(1);
    make_private_context();
    const bool kept = size > 0 && std::filesystem::file_size(path) == size;
    return std::filesystem::remove(path) && kept;
  };
  EXPECT_EXIT(std::_Exit(keeps_log() ? 0 : 1), testing::ExitedWithCode(0), "");
}

TEST(SideEffects, ThreadsWithAnIntegratorEachDoNotInterfere) {
  const auto run = [] {
    Host host(pulse());
    host.use("ierk49-opt");
    host.attach(IERK_ATS_LDLB, 0.5);
    return host.march(22);
  };
  std::vector<State> times(4);
  {
    std::vector<std::jthread> threads;
    threads.reserve(times.size());
    for (State& result : times) threads.emplace_back([&] { result = run(); });
  }
  EXPECT_THAT(times, testing::Each(run()));
}

TEST(SideEffects, ACallbackMayCloneAndMeasureArkodesVectors) {
  static std::vector<Owned<N_Vector>> clones;
  Host host(circle());
  host.use("ierk49-opt");
  host.attach(IERK_ATS_LDLB, 0.5);
  const ARKRhsFn cloning = [](double t, N_Vector y, N_Vector f, void* self) {
    if (clones.size() < 40) {
      for (N_Vector source : {y, f}) {
        clones.emplace_back(N_VClone(source));
        clones.emplace_back(N_VClone_Serial(source));  // this copies whatever operations it finds
      }
    }
    return Host::explicit_rhs(t, y, f, self);
  };
  ARKStepReInit(host.mem, cloning, Host::implicit_rhs, 0, host.y.get());
  host.march(1);
  EXPECT_LT(circle_error(host), 1e-6);
  host.owner.reset();
  for (const Owned<N_Vector>& clone : clones) {
    N_VConst(-2, clone.get());
    N_VAbs(clone.get(), clone.get());
    EXPECT_EQ(N_VWrmsNorm(clone.get(), clone.get()), 4);
    EXPECT_EQ(N_VMaxNorm(clone.get()), 2);
  }
  clones.clear();
}

TEST(SideEffects, AFixedPointIterationMayHaveAMassMatrixAndNoLinearSolver) {
  Host host(circle(), Solver::none);
  host.use("ierk49-opt");
  const Owned<SUNNonlinearSolver> iteration(
      SUNNonlinSol_FixedPoint(host.y.get(), 0, host.context.get()));
  ARKodeSetNonlinearSolver(host.mem, iteration.get());
  host.matrix.reset(SUNDenseMatrix(2, 2, host.context.get()));
  host.solver.reset(SUNLinSol_Dense(host.y.get(), host.matrix.get(), host.context.get()));
  ARKodeSetMassLinearSolver(host.mem, host.solver.get(), host.matrix.get(), SUNFALSE);
  ARKodeSetMassFn(host.mem, [](double, SUNMatrix mass, void*, N_Vector, N_Vector, N_Vector) {
    return SUNMatZero(mass) + SUNMatScaleAddI(0, mass);
  });
  host.march(1);
  EXPECT_LT(circle_error(host), 1e-3);
}

}  // namespace
}  // namespace ierk::test
