// The state at times within a step.
#include "flows.hpp"

namespace ierk::test {
namespace {

TEST(Output, NeverOvershootsHoweverStiffTheDamping) {
  const Domain domain = quick({.points = {16, 16}});
  for (const char* method : {"ierk47-opt", "ierk512-opt", "ark436"}) {
    for (const double hyperviscosity : {1e-5, 1e-2, 1e6}) {
      const Field initial = white_noise(domain);
      Simulation run({.hyperviscosity = hyperviscosity, .hyperviscosity_order = 4}, initial,
                     fixed(method, 1, 10));
      run.step();
      for (const double time : {1e-9, 0.001, 0.033, 0.09})
        EXPECT_LE(run.vorticity_at(time).norm(), initial.norm()) << method << " at " << time;
    }
  }
}

TEST(Output, IsAsAccurateAsTheToleranceWithinLongSteps) {
  const Domain domain = quick({.points = {24, 24}});
  constexpr double tolerance = 1e-8;
  const Stepping stepping{.end = 1, .method = "ierk512-opt", .tolerance = tolerance};
  Simulation run(forced(domain), waves(domain), stepping);
  Simulation exact(forced(domain), waves(domain), fixed("ark548", 1, 400));
  for (int tenth = 1; tenth < 10; ++tenth) {
    run.advance_to(tenth / 10.0);
    for (int step = 0; step < 40; ++step) exact.step();
    EXPECT_LT(distance(run.vorticity_at(tenth / 10.0), exact.vorticity()), tolerance) << tenth;
  }
  EXPECT_LT(run.progress().steps, 40);
  EXPECT_THROW((void)run.vorticity_at(0.1), BadInput);
}

TEST(Output, ThreadsAndRestartsChangeNoBit) {
  const Domain one = quick({.points = {16, 16}}, 1);
  const Domain two = quick({.points = {16, 16}}, 2);
  for (const Control control : all_controls) {
    for (const char* method : {"ierk47-opt", "ark436"}) {
      SCOPED_TRACE(testing::PrintToString(std::tuple(static_cast<int>(control), method)));
      Stepping stepping = under(control, method);
      stepping.min_step = 0.01;
      stepping.breakpoints = {0.4};
      stepping.warn = [](const std::string&) {};
      const auto flow = [&](const Domain& domain) {
        Flow result = with_every_term(domain, control);
        result.forcing.push_back({waves(domain), [](double t) {  // the look-ahead has to find it
                                    return std::abs(t - 0.7) < 0.004 ? 1 - std::abs(t - 0.7) / 0.004
                                                                     : 0;
                                  }});
        return result;
      };
      Simulation plain(flow(one), waves(one), stepping);
      plain.advance_to(stepping.end);

      Simulation watched(flow(two), waves(two), stepping);
      Simulation broken(flow(one), waves(one), stepping);
      while (!watched.finished()) {
        watched.step();
        broken.step();
        if (watched.progress().steps % 3 == 0) continue;
        const double time = watched.time() - watched.progress().last_step / 2;
        (void)watched.spectra(watched.vorticity_at(time));
        (void)watched.diagnostics(watched.vorticity(), time);
        broken = Simulation(flow(one), broken.state_at(broken.time()), stepping, broken.progress());
      }
      EXPECT_EQ(largest_difference(values_of(watched), values_of(plain)), 0);
      EXPECT_EQ(largest_difference(values_of(broken), values_of(plain)), 0);
      EXPECT_EQ(watched.progress().convection_evaluations, plain.progress().convection_evaluations);
    }
  }
}

}  // namespace
}  // namespace ierk::test
