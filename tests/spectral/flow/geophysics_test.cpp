// Inversions, topography, further damping and the closures, against theory.
#include <ierk/checks.hpp>

#include "flows.hpp"

namespace ierk::test {
namespace {

double surface(double k) { return 1 / k; }

Field hills(const Domain& domain) {
  return domain.sample(
      [](double x, double y) { return 2 * std::cos(x + 2 * y) + std::sin(2 * x - y + 1); });
}

Diagnostics diagnostics_of(const Simulation& run) {
  return run.diagnostics(run.state_at(run.time()), run.time());
}

TEST(Geophysics, RossbyWavesWithADeformationRadiusHaveTheirFrequency) {
  for (const bool dealias : {true, false}) {
    const Domain domain = quick({.points = {16, 12}, .dealias = dealias});
    // Waves of one |k| do not interact. Each has the frequency -beta kx / (k^2 + 1 / R^2).
    const auto waves_at = [&](double t) {
      return domain.sample([t](double x, double y) {
        return std::cos(2 * x + y + 3 * 2 / 9.0 * t) + std::sin(x - 2 * y + 3 * 1 / 9.0 * t);
      });
    };
    const Field found =
        solve({.beta = 3, .deformation_radius = 0.5}, waves_at(0), {.end = 4, .tolerance = 1e-10});
    EXPECT_LT(distance(found, waves_at(4)), 1e-8);
  }
}

TEST(Geophysics, InviscidFlowsKeepTheirInvariants) {
  for (const bool dealias : {true, false}) {
    const Domain domain = quick({.points = {24, 20}, .dealias = dealias});
    for (const Flow& flow : {Flow{.topography = hills(domain)}, Flow{.inversion = surface},
                             Flow{.deformation_radius = 1, .topography = hills(domain)}}) {
      Simulation run(flow, waves(domain), {.end = 0.5, .method = "auto", .tolerance = 1e-11});
      const Diagnostics before = diagnostics_of(run);
      run.advance_to(0.5);
      const Diagnostics after = diagnostics_of(run);
      EXPECT_GT(distance(run.vorticity(), waves(domain)), 0.1);
      EXPECT_NEAR(after.potential_enstrophy / before.potential_enstrophy, 1, 1e-9);
      EXPECT_TRUE(!dealias || std::abs(after.energy / before.energy - 1) < 1e-9);
      EXPECT_EQ(std::abs(after.enstrophy / before.enstrophy - 1) > 1e-2, bool(flow.topography));
      const Spectra spectra = run.spectra(run.vorticity());
      EXPECT_NEAR(spectra.enstrophy_flux.back(), 0, 1e-13);
      EXPECT_TRUE(!dealias || std::abs(spectra.energy_flux.back()) < 1e-13);
    }
  }
}

/// With q + topography = -mu psi, the flow follows the contours of what it carries. This is the
/// state of least enstrophy, from Bretherton and Haidvogel, "Two-dimensional turbulence above
/// topography".
TEST(Geophysics, AFlowAlongTheContoursOfPotentialVorticityIsSteady) {
  const Domain domain = quick({.points = {18, 18}});
  const auto mode = [&](double a, double b) {
    return domain.sample(
        [=](double x, double y) { return a * std::cos(x) + b * std::sin(x + 2 * y); });
  };
  constexpr double mu = 2;
  const Field steady = mode(-1 / (1 + mu), -3 * 5 / (5 + mu));
  EXPECT_LT(distance(solve({.topography = mode(1, 3)}, steady, {.end = 3}), steady), 1e-13);
  EXPECT_GT(distance(solve({}, steady, {.end = 3}), steady), 0.05);
}

TEST(Geophysics, AMeanFlowOverARidgeSettlesFromRest) {
  const Domain domain = quick({.points = {8, 8}});
  const Flow flow{.drag = 1, .mean_flow = {2, 0}, .topography = domain.sample([](double x, double) {
                    return std::cos(x);
                  })};
  const Field settled =  // it solves 2 q_x + q = 2 sin(x)
      domain.sample([](double x, double) { return 0.4 * std::sin(x) - 0.8 * std::cos(x); });
  for (const Control control : all_controls) {
    const Stepping stepping{.end = 20, .control = control, .step = 0.1, .min_step = 0.01};
    EXPECT_LT(distance(solve(flow, Field(domain), stepping), settled), 1e-4);
  }
}

TEST(Geophysics, TheBudgetsCloseWithEveryTerm) {
  for (const bool dealias : {true, false}) {
    for (const bool is_surface : {false, true}) {
      const Domain domain = quick({.points = {16, 18}, .dealias = dealias});
      Flow flow = with_geophysics(domain, Control::error);
      if (is_surface) flow.deformation_radius.reset();
      if (is_surface) flow.inversion = surface;
      constexpr double step = 1e-4;
      Simulation run(flow, FlowState{waves(domain), {{hills(domain), 1}}},
                     fixed("ierk49-opt", 1, 10000));
      std::vector<Diagnostics> all;
      std::vector<TracerDiagnostics> dye;
      for (int n = 0; n < 3; ++n) {
        run.step();
        all.push_back(diagnostics_of(run));
        dye.push_back(run.tracer_diagnostics(run.state_at(run.time()), run.time())[0]);
      }
      const auto slope = [&](const auto& rows, auto member) {
        return (rows[2].*member - rows[0].*member) / (2 * step);
      };
      const Diagnostics& now = all[1];
      EXPECT_NEAR(slope(all, &Diagnostics::energy), now.energy_injection - now.energy_dissipation,
                  1e-6);
      EXPECT_NEAR(slope(all, &Diagnostics::enstrophy),
                  now.enstrophy_injection - now.enstrophy_dissipation, 1e-5);
      EXPECT_NEAR(slope(dye, &TracerDiagnostics::variance), dye[1].production - dye[1].dissipation,
                  1e-5);
      const DissipationByTerm& terms = now.enstrophy_dissipation_by_term;
      for (const double term : {terms.damping, terms.leith, terms.smagorinsky, terms.topography})
        EXPECT_GT(std::abs(term), 1e-2);
    }
  }
}

TEST(Geophysics, AFurtherDampingActsAsTheTermsThatItRestates) {
  const Domain domain = quick({.points = {16, 16}});
  const Stepping stepping = fixed("ierk47-opt", 1, 20);
  const Field expected = solve({.viscosity = 0.05, .drag = 0.2}, waves(domain), stepping);
  const Flow restated{.damping = [](double k) { return 0.05 * k * k + 0.2; }};
  EXPECT_LT(distance(solve(restated, waves(domain), stepping), expected), 1e-14);
}

TEST(Geophysics, ATracersDampingActsOnItsMeanUnlessItHasNoValueThere) {
  const Domain domain = quick({.points = {12, 12}});
  const Flow flow{
      .tracers = {{.damping = [](double) { return 2.0; }},
                  {.damping = [](double k) { return 1 / k; }},
                  {.source = {{Field(domain), {}, 3e6}}, .damping = [](double) { return 1e6; }}}};
  const TracerField start{hills(domain), 5};
  Simulation run(flow, FlowState{waves(domain), {start, start, start}}, fixed("ierk49-opt", 1, 40));
  run.advance_to(1);
  for (const double time : {0.99, 1.0}) {
    const FlowState state = run.state_at(time);
    EXPECT_NEAR(state.tracers[0].mean, 5 * std::exp(-2 * time), 1e-6);
    EXPECT_NEAR(rms(state.tracers[0].fluctuation), rms(start.fluctuation) * std::exp(-2 * time),
                1e-6);
    EXPECT_EQ(state.tracers[1].mean, 5);
    EXPECT_NEAR(state.tracers[2].mean, 3, 1e-9);
  }
}

TEST(Geophysics, BackscatterGrowsAtItsRateUnderEveryControl) {
  const Domain domain = quick({.points = {8, 8}});
  const Field wave = domain.sample([](double x, double) { return 1e-20 * std::cos(x); });
  const Flow flow{.damping = [](double k) { return k < 1.1 ? -30 : 0; }};
  for (const Control control : all_controls) {
    const Stepping stepping{
        .end = 1, .control = control, .step = 0.01, .absolute_tolerance = 1e-40};
    EXPECT_NEAR(std::log(solve(flow, wave, stepping).norm() / wave.norm()), 30, 1e-2);
  }
  EXPECT_THAT([&] { solve(flow, wave, fixed("ierk47-opt", 1, 5)); },
              testing::ThrowsMessage<BadSetting>(testing::HasSubstr("negative damping")));
}

TEST(Geophysics, TheCflControlIsStableWhereOnlyANewTermLimitsTheStep) {
  const Domain domain = quick({.points = {24, 24}});
  Field start(domain);
  start.add(0.05, white_noise(domain));
  Field steep(domain);
  steep.add(100, hills(domain));
  for (const Flow& flow : {Flow{.leith = 6}, Flow{.smagorinsky = 24}, Flow{.topography = steep},
                           Flow{.beta = 200, .inversion = [](double) { return 0.1; }}}) {
    const Field careful = solve(flow, start, {.end = 1, .tolerance = 1e-7});
    EXPECT_LT(solve(flow, start, {.end = 1, .control = Control::cfl}).norm(), 1.2 * careful.norm());
    double unguarded = HUGE_VAL;
    try {
      unguarded = solve(flow, start, fixed("ierk47-opt", 1, 10)).norm();
    } catch (const std::runtime_error&) {  // it has blown up
    }
    EXPECT_GT(unguarded, 10 * careful.norm());
  }
}

TEST(Geophysics, TheCflControlRepeatsAStepInWhichTheFlowOutgrewIt) {
  const Domain domain = quick({.points = {32, 32}});
  const Field parallel = domain.sample([](double, double y) { return 100 * std::cos(8 * y); });
  Field strong(domain);
  strong.add(300, waves(domain));
  for (const Flow& flow :
       {Flow{.forcing = {{parallel}}, .leith = 2}, Flow{.forcing = {{parallel}}, .smagorinsky = 2},
        Flow{.forcing = {{strong}}}}) {
    const Field careful = solve(flow, Field(domain), {.end = 0.1});
    EXPECT_LT(distance(solve(flow, Field(domain), {.end = 0.1, .control = Control::cfl}), careful),
              0.02);
  }
}

TEST(Geophysics, RandomForcingInjectsItsRateAndItsSpectrumUnderAnInversion) {
  const Domain domain = quick({.points = {32, 32}});
  const Flow flow{
      .random_forcing =
          RandomForcing{
              .band = {2.5, 8.5}, .rate = 3, .spectrum = [](double k) { return k < 5.5 ? 2 : 1; }},
      .inversion = surface};
  constexpr double step = 1e-8;
  Simulation run(flow, Field(domain), fixed("ierk47-opt", step, 1));
  run.step();
  const Diagnostics now = diagnostics_of(run);
  EXPECT_NEAR(now.energy / step, 3, 1e-9);
  EXPECT_NEAR(now.enstrophy / step, now.enstrophy_injection, 1e-8);
  const std::vector<double> spectrum = run.spectra(run.vorticity()).energy;
  for (int k = 1; k <= 10; ++k)
    EXPECT_NEAR(spectrum[k - 1] / step, k < 3 || k > 8 ? 0 : (k <= 5 ? 2 : 1) / 3.0, 1e-9) << k;
}

TEST(Geophysics, WhatMakesNoSenseIsRefusedByName) {
  const Domain domain = quick({.points = {12, 12}});
  const auto subject_of = [](const auto& work) {
    try {
      work();
    } catch (const BadSetting& error) {
      return error.subjects.at(0);
    }
    return std::string("accepted");
  };
  const auto nothing = [](double) { return 0.0; };
  for (const auto& [subject, flow] : std::vector<std::pair<std::string, Flow>>{
           {"flow.inversion", {.deformation_radius = 1, .inversion = surface}},
           {"flow.inversion", {.inversion = [](double k) { return 1 / (k - 2); }}},
           {"flow.inversion", {.inversion = nothing}},
           {"flow.deformation_radius", {.deformation_radius = 0}},
           {"flow.damping", {.damping = [](double k) { return std::sqrt(2 - k); }}},
           {"tracer.1.damping", {.tracers = {{.damping = [](double k) { return 1 / (k - 1); }}}}},
           {"flow.leith", {.leith = -1}},
           {"flow.smagorinsky", {.smagorinsky = NAN}},
           {"flow.topography", {.topography = hills(quick({.points = {12, 12}}))}},
           {"force",
            {.general_force = {[](double, double, double) { return 1.0; }}, .inversion = surface}},
           {"flow.random_forcing.spectrum",
            {.random_forcing = RandomForcing{{1, 3}, 1, 1, 1, nothing}}}}) {
    EXPECT_EQ(subject_of([&, &given = flow] { solve(given, waves(domain), {.end = 1}); }), subject);
  }
  EXPECT_EQ(subject_of([] { check_groups({.inversion = surface}, {"pressure"}); }), "pressure");
}

}  // namespace
}  // namespace ierk::test
