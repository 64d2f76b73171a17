#include "flows.hpp"

namespace ierk::test {
namespace {

TEST(Physics, ARossbyWaveTravelsAndDecaysAsItShould) {
  const Domain domain = quick({.points = {16, 16}});
  const Flow flow{
      .viscosity = 0.01, .hyperviscosity = 1e-3, .hyperviscosity_order = 3, .drag = 0.1, .beta = 4};
  const auto wave = [&](double t) {  // |k|^2 = 5
    return domain.sample([=](double x, double y) {
      return std::exp(-(0.05 + 0.125 + 0.1) * t) * std::cos(2 * x + y + 4 * 2.0 / 5 * t);
    });
  };
  EXPECT_LT(distance(solve(flow, wave(0), {.end = 2, .tolerance = 1e-11}), wave(2)), 1e-10);
}

TEST(Physics, AMeanFlowCarriesTheSameFlowAlong) {
  const Domain domain = quick({.points = {24, 24}});
  const Stepping stepping{.end = 6, .tolerance = 1e-11, .start = 5};
  const Field at_rest = solve({.viscosity = 0.05}, waves(domain), stepping);
  EXPECT_LT(distance(solve({.viscosity = 0.05, .mean_flow = {2, -1}}, waves(domain), stepping),
                     shifted(at_rest, {2, -1})),
            1e-9);
  EXPECT_LT(
      distance(at_rest, solve({.viscosity = 0.05}, waves(domain), {.end = 1, .tolerance = 1e-11})),
      1e-9);
}

TEST(Physics, EachTermDissipatesAWaveAtItsOwnRate) {
  const Domain domain = quick({.points = {16, 16}});
  const Field wave = domain.sample([](double x, double y) { return 2 * std::cos(2 * x + y); });
  Simulation run({.viscosity = 0.01,
                  .hyperviscosity = 1e-3,
                  .drag = 0.1,
                  .hypoviscosity = 5,
                  .hypoviscosity_order = 2},
                 wave, {.end = 1, .tolerance = 1e-11});
  const DissipationByTerm& terms = run.diagnostics(wave, 0).enstrophy_dissipation_by_term;
  EXPECT_LT(largest_difference({terms.viscosity, terms.hyperviscosity, terms.drag,
                                terms.hypoviscosity, terms.aliasing},
                               {0.1, 0.05, 0.2, 0.4, 0}),
            1e-14);
  EXPECT_NEAR(run.diagnostics(wave, 0).energy_dissipation_by_term.hypoviscosity, 0.08, 1e-14);
  run.advance_to(1);
  EXPECT_NEAR(run.vorticity().norm() / wave.norm(), std::exp(-0.375), 1e-10);
}

TEST(Physics, AManufacturedSolutionWithConvectionIsRecovered) {
  // w = cos(t) sin(x) + sin(2y) has u.grad(w) = -1.5 cos(t) cos(x) cos(2y).
  const Domain domain = quick({.points = {16, 12}});
  const auto exact = [&](double t) {
    return domain.sample(
        [=](double x, double y) { return std::cos(t) * std::sin(x) + std::sin(2 * y); });
  };
  const Flow flow{.viscosity = 0.1, .general_forcing = [](double x, double y, double t) {
                    return (0.1 * std::cos(t) - std::sin(t)) * std::sin(x) + 0.4 * std::sin(2 * y) -
                           1.5 * std::cos(t) * std::cos(x) * std::cos(2 * y);
                  }};
  for (const bool implicit : {false, true}) {
    EXPECT_LT(distance(solve(flow, exact(0),
                             {.end = 1, .tolerance = 1e-10, .implicit_forcing = implicit}),
                       exact(1)),
              1e-9);
  }
}

void expect_closed_budgets(const Domain& domain) {
  Flow flow = forced(domain, 0.01);
  flow.hyperviscosity = 1e-4;
  flow.drag = 0.05;
  flow.beta = 2;
  flow.random_forcing = {.band = {3, 5}, .rate = 0.1, .seed = 3, .correlation_time = 0.2};
  constexpr int steps = 400;
  Simulation simulation(flow, waves(domain), fixed("ierk47-opt", 1, steps));
  const Diagnostics first = simulation.diagnostics(simulation.vorticity(), 0);
  Diagnostics now = first;
  double energy = 0;
  double enstrophy = 0;
  for (int n = 0; n <= steps; ++n) {  // Simpson's rule
    if (n > 0) simulation.step();
    now = simulation.diagnostics(simulation.vorticity(), simulation.time());
    const double weight = (n % steps == 0 ? 1 : 2 + 2 * (n % 2)) / (3.0 * steps);
    energy += weight * (now.energy_injection - now.energy_dissipation);
    enstrophy += weight * (now.enstrophy_injection - now.enstrophy_dissipation);
  }
  EXPECT_GT(std::abs(energy), 0.01);
  EXPECT_NEAR(now.energy - first.energy, energy, 1e-9);
  EXPECT_NEAR(now.enstrophy - first.enstrophy, enstrophy, 1e-8);
}

TEST(Physics, TheEnergyAndEnstrophyBudgetsClose) {
  expect_closed_budgets(quick({.points = {32, 32}}));
  expect_closed_budgets(quick({.points = {12, 12}, .dealias = false}));  // aliasing moves energy
}

TEST(Physics, FluxesAreTheRatesAtWhichLowShellsLose) {
  const Domain domain = quick({.points = {32, 32}});
  Simulation simulation({}, white_noise(domain), fixed("ierk47-opt", 2e-3, 2));
  const Spectra before = simulation.spectra(simulation.vorticity());
  simulation.step();
  const Spectra middle = simulation.spectra(simulation.vorticity());
  simulation.step();
  const Spectra after = simulation.spectra(simulation.vorticity());
  double loss = 0;
  for (std::size_t n = 0; n < before.energy.size(); ++n) {
    loss += (before.energy[n] - after.energy[n]) / 2e-3;
    EXPECT_NEAR(middle.energy_flux[n], loss, 1e-10);
  }
  EXPECT_GT(std::abs(middle.energy_flux[3]), 1e-6);
  EXPECT_GT(std::abs(middle.enstrophy_flux[5]), 1e-5);
  EXPECT_NEAR(middle.enstrophy_flux.back(), 0, 1e-15);
}

TEST(Physics, RandomForcingInjectsAtItsStatedRate) {
  const Domain domain = quick({.points = {32, 32}});
  for (const auto& [method, correlation_time] :
       {std::pair{"ierk35-opt", 0.0}, {"ark324", 0.0}, {"ierk35-opt", 0.02}}) {
    double mean = 0;
    constexpr int seeds = 8;
    for (std::uint64_t seed = 0; seed < seeds; ++seed) {
      const Flow flow{.random_forcing = RandomForcing{{4, 10}, 0.3, seed, correlation_time}};
      Simulation simulation(flow, Field(domain), fixed(method, 1, 100));
      simulation.step();
      if (correlation_time == 0) {
        EXPECT_NEAR(simulation.diagnostics(simulation.vorticity(), 0.01).energy, 0.003, 1e-9);
      }
      simulation.advance_to(1);
      mean += simulation.diagnostics(simulation.vorticity(), 1).energy / seeds;
    }
    EXPECT_NEAR(mean, 0.3, 0.03) << method;  // over three standard errors of 8 runs on 136 modes
  }
}

TEST(Physics, RandomForcingIsTheSameAcrossRejectedSteps) {
  const Domain domain = quick({.points = {16, 16}});
  Flow flow{.viscosity = 0.01, .random_forcing = RandomForcing{{2, 4}, 1, 1, 0.1}};
  Simulation adaptive(flow, waves(domain), {.end = 2, .tolerance = 1e-8});
  adaptive.advance_to(2);
  EXPECT_GT(adaptive.progress().rejected_steps, 0);
  EXPECT_LT(
      distance(adaptive.vorticity(), solve(flow, waves(domain), fixed("ierk47-opt", 2, 1000))),
      1e-6);

  EXPECT_THROW(Simulation(flow, waves(domain), fixed("euler", 1, 5)), BadInput);
  flow.random_forcing = RandomForcing{{2, 4}, 1};
  EXPECT_THAT([&] { Simulation(flow, waves(domain), {.end = 1}); },
              testing::ThrowsMessage<BadInput>(testing::HasSubstr("correlation_time")));
}

}  // namespace
}  // namespace ierk::test
