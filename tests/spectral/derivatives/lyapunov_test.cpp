#include <numeric>

#include "derivatives/derivatives.hpp"

namespace ierk::test {
namespace {

/// Convection conserves volume in the space of the modes. This grid keeps |i|, |j| <= 2.
TEST(Lyapunov, AllExponentsAddUpToTheTraceOfTheDamping) {
  const Domain domain = quick({.points = {8, 8}});
  Flow flow = forced(domain, 0.1);
  flow.drag = 0.05;
  flow.beta = 1;
  flow.topography = smooth_field(domain, 2);
  const auto found =
      LyapunovRun(flow, waves(domain), {.end = 4, .tolerance = 1e-8}, {.count = 24}).exponents();
  EXPECT_NEAR(std::reduce(found.values.begin(), found.values.end()), -(0.1 * 100 + 0.05 * 24),
              1e-6);
  EXPECT_THROW(LyapunovRun(flow, waves(domain), {.end = 4}, {.count = 25}), BadSetting);
}

/// About rest each mode keeps its own rate. Four modes have k^2 = 1, four have 2, and four have 4.
TEST(Lyapunov, AboutRestTheExponentsAreTheRatesOfTheModes) {
  const Domain domain = quick({.points = {8, 8}});
  const Flow flow{.viscosity = 1, .beta = 1, .damping = [](double) { return -1.75; }};
  const auto found =
      LyapunovRun(flow, Field(domain), {.end = 40}, {.count = 10, .average_from = 15}).exponents();
  for (int n = 0; n < 10; ++n) {
    EXPECT_NEAR(found.values[n], n < 4 ? 0.75 : n < 8 ? -0.25 : -2.25, 1e-5) << n;
    EXPECT_LT(found.errors[n], 1e-5);
  }
  EXPECT_NEAR(found.dimension, 8 + 2 / 2.25, 1e-4);
  EXPECT_TRUE(std::isnan(LyapunovRun(flow, Field(domain), {.end = 9}, {}).exponents().dimension));
}

TEST(Lyapunov, AnExponentThatTheStepsCannotFollowGetsAWarning) {
  const Domain domain = quick({.points = {8, 8}});
  for (const int count : {4, 10}) {
    std::string warning;
    const Stepping stepping{
        .end = 4, .control = Control::cfl, .warn = [&](const auto& text) { warning = text; }};
    LyapunovRun({.hyperviscosity = 1, .hyperviscosity_order = 4}, Field(domain), stepping,
                {count, 2})
        .exponents();
    EXPECT_EQ(warning.find("too long for the exponent") != std::string::npos, count == 10);
  }
}

TEST(Lyapunov, TheFlowIsAsWithoutThePerturbations) {
  const Domain domain = quick({.points = {12, 12}});
  const Stepping stepping = fixed("ierk47-opt", 1.6, 32);
  LyapunovRun run(forced(domain), waves(domain), stepping, {.count = 3});
  Simulation plain(forced(domain), waves(domain), stepping);
  for (const double time : {0.07, 0.78}) {
    run.simulation().advance_to(time);
    plain.advance_to(time);
    EXPECT_LT(distance(run.simulation().vorticity_at(time), plain.vorticity_at(time)), 1e-13);
  }
  EXPECT_TRUE(run.simulation().state_at(0.8).tracers.empty());
  EXPECT_THROW(run.simulation().set_state({waves(domain)}), BadInput);
}

}  // namespace
}  // namespace ierk::test
