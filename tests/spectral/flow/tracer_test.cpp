#include <numeric>

#include "flows.hpp"

namespace ierk::test {
namespace {

FlowState final_state(const Flow& flow, const FlowState& initial, const Stepping& stepping) {
  Simulation simulation(flow, initial, stepping);
  simulation.advance_to(stepping.end);
  return simulation.state_at(stepping.end);
}

TEST(Tracer, IsWoundUpByAShearAsTheExactSolutionIs) {
  // Under u = 0.5 + sin(y), sin(x) becomes sin(x - u t), and the gradient along x adds -u t.
  for (const bool dealias : {true, false}) {
    const Domain domain = quick({.points = {8, 60}, .dealias = dealias});
    const auto exact = [&](double t) {
      return domain.sample([=](double x, double y) {
        const double u = 0.5 + std::sin(y);
        return std::sin(x - u * t) - 2 * u * t;
      });
    };
    const FlowState found =
        final_state({.mean_flow = {0.5, 0}, .tracers = {{.mean_gradient = {2, 0}}}},
                    {domain.sample([](double, double y) { return -std::cos(y); }), {{exact(0), 3}}},
                    {.end = 2, .tolerance = 1e-11});
    EXPECT_LT(distance(found.tracers[0].fluctuation, exact(2)), 1e-10);
    EXPECT_NEAR(found.tracers[0].mean, 1, 1e-13);
  }
}

TEST(Tracer, ThatObeysTheVorticitysEquationStaysEqualToItAndLeavesItAlone) {
  const Domain domain = quick({.points = {24, 24}});
  Flow flow = forced(domain);
  flow.beta = 2;
  const Stepping stepping = fixed("ierk47-opt", 1, 20);
  const Field alone = solve(flow, waves(domain), stepping);
  flow.tracers = {
      {.diffusivity = flow.viscosity, .mean_gradient = {0, flow.beta}, .source = flow.forcing}};
  const FlowState found = final_state(flow, {waves(domain), {{waves(domain)}}}, stepping);
  EXPECT_LT(distance(found.vorticity, alone), 1e-14);
  EXPECT_LT(distance(found.tracers[0].fluctuation, alone), 1e-13);
}

TEST(Tracer, CountsInTheErrorControlOnItsOwnScale) {
  const Domain domain = quick({.points = {8, 8}});
  const auto wave = [&](double size, double t) {
    return domain.sample([=](double x, double y) {
      return size * std::exp(-0.5 * t) * std::sin(2 * x + y - 2 * t);
    });
  };
  const Flow flow{.mean_flow = {1, 0}, .tracers = {{}, {.diffusivity = 0.1}}};
  for (const double size : {1e-20, 1.0, 1e20}) {  // beside a large tracer that never changes
    const Field still = domain.sample([](double, double y) { return 1e30 * std::cos(y); });
    const FlowState found =
        final_state(flow, {Field(domain), {{still}, {wave(size, 0), 300 * size}}},
                    {.end = 3, .tolerance = 1e-8, .cfl_guard = false});
    EXPECT_LT(distance(found.tracers[1].fluctuation, wave(size, 3)), 3e-7) << size;
  }
}

TEST(Tracer, GainsTheMeanOfAPulsedSource) {
  const Domain domain = quick({.points = {8, 8}});
  const auto pulse = [](double t) { return std::exp(-100 * (t - 55) * (t - 55)); };
  const Flow flow{.tracers = {{.source = {{Field(domain), pulse, 2}}},
                              {.general_source = [=](double x, double, double t) {
                                return (2 + std::sin(x)) * pulse(t);
                              }}}};
  for (const TracerField& tracer : final_state(flow, {Field(domain)}, {.end = 100}).tracers)
    EXPECT_NEAR(tracer.mean, 0.2 * std::sqrt(pi), 1e-5);
}

TEST(Tracer, ClosesTheBudgetOfItsVariance) {
  for (const bool dealias : {true, false}) {
    const Domain domain = quick({.points = {16, 16}, .dealias = dealias});
    constexpr int steps = 200;
    Simulation simulation(with_every_term(domain, Control::error),
                          FlowState{waves(domain), {{white_noise(domain)}}},
                          fixed("ierk47-opt", 0.4, steps));
    const auto measure = [&] {
      return simulation
          .tracer_diagnostics(simulation.state_at(simulation.time()), simulation.time())
          .at(0);
    };
    const TracerDiagnostics first = measure();
    double change = 0;
    for (int n = 0; n <= steps; ++n) {  // Simpson's rule
      if (n > 0) simulation.step();
      change += 0.4 * (n % steps == 0 ? 1 : 2 + 2 * (n % 2)) / (3 * steps) *
                (measure().production - measure().dissipation);
    }
    EXPECT_GT(std::abs(change), 0.01);
    EXPECT_NEAR(measure().variance - first.variance, change, 1e-9);
    const std::vector<double> spectrum =
        variance_spectrum(simulation.state_at(0.4).tracers[0].fluctuation);
    EXPECT_NEAR(std::accumulate(spectrum.begin(), spectrum.end(), 0.0), measure().variance, 1e-14);
  }
}

TEST(Tracer, FailuresNameIt) {
  const Domain domain = quick({.points = {32, 32}});
  const Flow flow{.mean_flow = {5, 0}, .tracers = {{.name = "dye"}}};
  EXPECT_THAT(
      [&] {
        final_state(flow, {Field(domain), {{white_noise(domain)}}}, fixed("ierk47-opt", 9, 9));
      },
      testing::ThrowsMessage<std::runtime_error>(testing::HasSubstr("tracer dye blew up")));
  EXPECT_THROW(final_state({}, {Field(domain), {{Field(domain)}}}, {.end = 1}), BadInput);
  EXPECT_THROW(final_state({.tracers = {{.diffusivity = -1}}}, {Field(domain)}, {.end = 1}),
               BadSetting);
}

}  // namespace
}  // namespace ierk::test
