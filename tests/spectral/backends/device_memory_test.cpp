// The portable back end under the tool of poison_tool.hpp.
#include "backends/backends.hpp"
#include "fields/fourier_vector.hpp"
#include "flows.hpp"
#include "poison_tool.hpp"

namespace ierk::test {
namespace {

Domain on_device(bool dealias) {
  Domain domain({.points = {18, 15}, .dealias = dealias},
                {.threads = 2, .backend = Backend::kokkos});
  EXPECT_TRUE(tool_record().is_loaded);
  return domain;
}

TEST(DeviceMemory, AStepRunsInLabelledKernelsAndCopiesNothing) {
  std::set<std::string> kernels;
  for (const bool dealias : {true, false}) {
    const Domain domain = on_device(dealias);
    for (const Control control : all_controls) {
      Simulation run(with_geophysics(domain, control), waves(domain), under(control));
      run.step();  // ARKStep makes its vectors
      const ToolRecord before = tool_record();
      tool_record().kernels.clear();
      for (int step = 0; step < 3; ++step) run.step();
      EXPECT_EQ(tool_record().deep_copies, before.deep_copies);
      EXPECT_EQ(tool_record().device_views, before.device_views);
      kernels.merge(tool_record().kernels);

      const double time = run.time() - run.progress().last_step / 2;
      const Field vorticity = run.vorticity_at(time);
      EXPECT_GT(run.diagnostics(vorticity, time).energy, 0.1);
      EXPECT_GT(run.spectra(vorticity).energy.at(1), 0.1);
      EXPECT_GT(tool_record().deep_copies, before.deep_copies);
    }
  }
  EXPECT_THAT(kernels, testing::Each(testing::StartsWith("ierk::")));
  EXPECT_THAT(kernels, testing::Not(testing::Contains("ierk::host")));
  EXPECT_THAT(kernels, testing::IsSupersetOf({"ierk::vector_operations", "ierk::vector_sum",
                                              "ierk::products_and_cfl", "ierk::background_terms",
                                              "ierk::forcing", "ierk::random_phases"}));
}

TEST(DeviceMemory, AStepWaitsForTheHostThreeTimesAndLaunchesFewKernels) {
  const Domain domain = on_device(true);
  for (const char* method : {"ierk49-opt", "ierk512-opt"}) {
    Simulation run({.viscosity = 0.01}, waves(domain), {.end = 9, .method = method});
    for (int step = 0; step < 5; ++step) run.step();
    const ToolRecord before = tool_record();
    const long evaluations = run.progress().convection_evaluations;
    run.step();
    const long stages = run.progress().convection_evaluations - evaluations;
    ASSERT_EQ(stages, make_method(method).explicit_part.stages() - 1);
    EXPECT_EQ(tool_record().waits - before.waits + tool_record().deep_copies - before.deep_copies,
              3);
    // A stage has its vector operations, five kernels of convection, and four batches of
    // transforms.
    EXPECT_LE(tool_record().launches - before.launches, 10 * stages + 10);
  }
}

TEST(DeviceMemory, OnlyAGeneralForcingIsCopiedAtEveryStage) {
  const Domain domain = on_device(true);
  Simulation run({.general_forcing = [](double x, double, double t) { return std::sin(x - t); }},
                 waves(domain), fixed("ierk47-opt", 1, 20));
  run.step();
  const long before = tool_record().deep_copies;
  run.step();
  EXPECT_EQ(tool_record().deep_copies - before, 6);
}

#ifdef __SANITIZE_ADDRESS__
TEST(DeviceMemory, APlantedAccessFromTheHostIsCaught) {
  GTEST_FLAG_SET(death_test_style, "threadsafe");
  const Domain domain = on_device(true);
  const std::unique_ptr<FlowKernels> kernels = make_kernels(domain);
  const Owned<N_Vector> vector = kernels->vector_of(waves(domain));
  EXPECT_EQ(N_VGetArrayPointer(vector.get()), nullptr);
  volatile double* entries = current_entries(vector.get());
  EXPECT_DEATH(entries[0] = 1, "use-after-poison");
  EXPECT_DEATH((void)(entries[N_VGetLength(vector.get()) - 1] + 0), "use-after-poison");
}
#endif

}  // namespace
}  // namespace ierk::test
