// Terms of the caller's own, and a run that the caller steers.
#include "flows.hpp"

namespace ierk::test {
namespace {

TEST(Feedback, ActsAsTheBuiltInTermsDoUnderEveryControl) {
  const Domain domain = quick({.points = {16, 16}});
  Flow built_in = forced(domain);
  built_in.drag = 0.3;
  built_in.tracers = {
      {.diffusivity = 0.1, .mean_gradient = {2, 0}, .source = {{Field(domain), {}, 0.5}}}};
  Flow own = forced(domain);
  own.tracers = {{.diffusivity = 0.1}};
  own.feedback = [](double, const FlowState& state, FlowState& terms) {
    terms.vorticity.add(-0.3, state.vorticity);
    terms.tracers[0].fluctuation.add(-2, velocity(state.vorticity)[0]);
    terms.tracers[0].mean = 0.5;
  };
  for (const Control control : all_controls) {
    Stepping stepping = under(control);
    stepping.max_step = 0.03;
    Simulation expected(built_in, waves(domain), stepping);
    Simulation run(own, waves(domain), stepping);
    for (Simulation* one : {&expected, &run}) one->advance_to(1);
    EXPECT_LT(largest_difference(values_of(run), values_of(expected)), 1e-5);

    const FlowState state = run.state_at(1);
    const Diagnostics ours = run.diagnostics(state, 1);
    const Diagnostics theirs = expected.diagnostics(state, 1);
    EXPECT_NEAR(ours.energy_injection - ours.energy_dissipation,
                theirs.energy_injection - theirs.energy_dissipation, 1e-13);
    EXPECT_NEAR(run.tracer_diagnostics(state, 1)[0].production,
                expected.tracer_diagnostics(state, 1)[0].production, 1e-13);
  }
}

TEST(Feedback, GrowthThatItCausesIsNoBlowUp) {
  const Domain domain = quick({.points = {12, 12}});
  const Field wave = domain.sample([](double x, double) { return 1e-4 * std::cos(x); });
  const Flow flow{.feedback = [&](double, const FlowState&, FlowState& terms) {
    terms.vorticity.add(1e3, wave);
  }};
  EXPECT_NEAR(solve(flow, wave, fixed("ierk47-opt", 1, 4)).norm() / wave.norm(), 1001, 1e-9);
}

TEST(Steering, ARunGoesOnAfterAFailureAndFromANewState) {
  const Domain domain = quick({.points = {16, 16}});
  for (const Control control : all_controls) {
    int calls = 0;
    Flow flow = forced(domain);
    flow.feedback = [&](double, const FlowState& state, FlowState& terms) {
      if (++calls == 15) throw std::domain_error("the caller's own");
      if (calls == 30) terms.vorticity.add(NAN, state.vorticity);
    };
    Stepping stepping = under(control);
    stepping.end = no_end;
    stepping.max_step = 0.03;
    Simulation run(flow, waves(domain), stepping);
    run.land_on(0.5);
    EXPECT_THROW(run.advance_to(0.5), std::domain_error);
    if (control != Control::error) {  // which tries a shorter step instead
      EXPECT_THROW(run.advance_to(0.5), BadSetting);
    }
    run.advance_to(0.5);
    EXPECT_EQ(run.time(), 0.5);
    EXPECT_LT(
        distance(run.vorticity(), solve(forced(domain), waves(domain), fixed("ark548", 0.5, 50))),
        1e-5);

    run.set_state({waves(domain)});
    run.advance_to(0.9);  // with no landing named
    Stepping rest = fixed("ark548", 0.4, 40);
    rest.start = 0.5;
    rest.end = 0.9;
    EXPECT_LT(distance(run.vorticity_at(0.9), solve(forced(domain), waves(domain), rest)), 1e-5);
    EXPECT_FALSE(run.finished());
    EXPECT_THROW(run.land_on(0.1), BadInput);
  }
}

TEST(Steering, ALandingOrANewStateCostsNoFurtherStep) {
  const Domain domain = quick({.points = {16, 16}});
  Simulation run(forced(domain), waves(domain), {.end = no_end, .tolerance = 1e-4});
  long at_first = 0;
  for (int n = 1; n <= 20; ++n) {
    run.land_on(0.005 * n);
    run.advance_to(0.005 * n);
    if (n == 1) at_first = run.progress().steps;
    if (n > 10) run.set_state(run.state_at(run.time()));
  }
  EXPECT_EQ(run.progress().steps - at_first, 19);
}

TEST(Steering, ARunWithNoEndStillSeesAPulse) {
  const Domain domain = quick({.points = {12, 12}});
  Flow flow;
  flow.bulk_forcing = [](auto x, auto /*y*/, double t, std::span<double> values) {
    for (std::size_t n = 0; n < values.size(); ++n)
      values[n] = std::cos(x[n]) * std::exp(-std::pow((t - 7.3) / 0.01, 2));
  };
  Simulation run(flow, Field(domain), {.end = no_end});
  for (const double time : {5.0, 10.0}) {
    run.land_on(time);
    run.advance_to(time);
  }
  EXPECT_NEAR(run.vorticity().values()[0] / (0.01 * std::sqrt(pi)), 1, 1e-5);
}

}  // namespace
}  // namespace ierk::test
