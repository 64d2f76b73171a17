// The CFL limit that counts damping.
#include "flows.hpp"

namespace ierk::test {
namespace {

Progress progress_of(const Flow& flow, const Field& initial, const Stepping& stepping) {
  Simulation run(flow, initial, stepping);
  run.advance_to(stepping.end);
  return run.progress();
}

TEST(StableStep, DampingLengthensTheStepsOfErrorControlAlone) {
  const Domain domain = quick({.points = {48, 48}});
  // A parallel flow that its forcing holds steady, so that only stability limits the step.
  const Field shear = domain.sample([](double, double y) { return 3 * std::cos(y); });
  const auto last_step = [&](double nu, Control control, double mean_u = 0) {
    Flow flow{.viscosity = nu, .forcing = {{shear, [=](double) { return nu; }}}};
    flow.mean_flow = {mean_u, 0};
    Simulation run(flow, shear,
                   {.end = 9, .method = "ierk49-opt", .control = control, .max_step = 1});
    for (int step = 0; step < 12; ++step) run.step();
    return run.progress().last_step;
  };
  const Method method = make_method("ierk49-opt");
  const double limit = 0.9 * analyze(method.implicit_part, method.explicit_part).courant_limit / 15;
  EXPECT_NEAR(last_step(0, Control::error), limit / 3, 1e-9);
  EXPECT_NEAR(last_step(0.1, Control::cfl), limit / 3, 1e-9);
  EXPECT_GT(last_step(0.1, Control::error), 1.25 * limit / 3);
  EXPECT_LT(last_step(0.1, Control::error, 300), 1.01 * limit / 303);
}

TEST(StableStep, AFaintDisturbanceOfAStableShearFlowDoesNotGrow) {
  const Domain domain = quick({.points = {64, 64}});
  const Field shear = domain.sample([](double, double y) { return std::cos(y); });
  Field start = shear;
  start.add(1e-10, white_noise(domain));
  for (const char* method :
       {"ierk47-opt", "ierk48-opt", "ierk49-opt", "ierk411-opt", "ierk512-opt", "ark437"}) {
    for (const double nu : {0.003, 0.01, 0.06}) {
      Simulation run({.viscosity = nu, .forcing = {{shear, [=](double) { return nu; }}}}, start,
                     {.end = 200, .method = method, .tolerance = 1e-4});
      double largest = 0;
      while (run.time() < 15) {
        run.step();
        // Only the disturbance varies along x, and so has a velocity along y.
        largest = larger(largest, velocity(run.vorticity())[1].norm());
      }
      EXPECT_LT(largest, 2 * velocity(start)[1].norm()) << method << " at " << nu;
    }
  }
}

TEST(StableStep, ARestartRemembersWhenToPause) {
  const Domain domain = quick({.points = {32, 32}});
  const Field shear = domain.sample([](double, double y) { return std::cos(y); });
  const Flow flow{.viscosity = 0.1, .forcing = {{shear, [](double) { return 0.1; }}}};
  const Stepping stepping{.end = 100, .method = "ierk49-opt"};
  Field start = shear;
  start.add(1e-10, white_noise(domain));
  Simulation whole(flow, start, stepping);
  Simulation restarted(flow, start, stepping);
  Simulation forgetful(flow, start, stepping);
  for (int step = 0; step < 30; ++step) {
    Progress bare = forgetful.progress();
    bare.memory.clear();
    forgetful = Simulation(flow, forgetful.vorticity(), stepping, bare);
    restarted = Simulation(flow, restarted.vorticity(), stepping, restarted.progress());
    for (Simulation* run : {&whole, &restarted, &forgetful}) run->step();
  }
  EXPECT_EQ(restarted.time(), whole.time());
  EXPECT_GT(forgetful.time(), whole.time());
}

TEST(StableStep, RandomFlowsRejectFewSteps) {
  const Domain domain = quick({.points = {48, 48}});
  std::mt19937 random(5);
  const auto between = [&](double low, double high) {
    return low * std::pow(high / low, std::uniform_real_distribution()(random));
  };
  for (unsigned seed = 0; seed < 12; ++seed) {
    Flow flow{.viscosity = seed % 3 == 0 ? between(3e-3, 0.1) : 0,
              .hyperviscosity = seed % 3 == 1 ? between(1e-9, 1e-7) : 0,
              .hyperviscosity_order = 4,
              .drag = seed % 3 == 2 ? 0 : 0.05};
    if (seed % 3 != 2)
      flow.forcing = {{domain.sample([](double, double y) { return 2 * std::cos(2 * y); })}};
    const Field initial = domain.random_vorticity([](double k) { return std::exp(-k); }, seed);
    const Progress end =
        progress_of(flow, initial, {.end = 25, .method = "auto", .tolerance = between(1e-7, 1e-3)});
    EXPECT_LE(end.rejected_steps, end.steps / 50) << seed << " of " << end.steps;
  }
}

}  // namespace
}  // namespace ierk::test
