#include "derivatives/derivatives.hpp"

namespace ierk::test {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

const std::vector<double> weighted_times{0, 0.11, 0.3};

Stepping quiet(Stepping stepping) {
  stepping.end = weighted_times.back();
  stepping.warn = [](const std::string&) {};
  return stepping;
}

double objective_of_run(const Flow& flow, const Field& start, const Stepping& stepping) {
  Simulation run(flow, start, stepping);
  std::vector<Field> fields;
  for (const double time : weighted_times) {
    run.land_on(time);
    run.advance_to(time);
    fields.push_back(run.vorticity());
  }
  return objective_of(fields);
}

TEST(Linearization, TangentAndAdjointAgreeInRandomProblems) {
  const std::array methods{"euler",      "ierk23",      "ierk35",     "ierk47",
                           "ierk49-opt", "ierk411-opt", "ierk512-opt"};
  const std::array<Grid, 3> grids{{{{16, 16}}, {{21, 14}}, {{13, 18}, {2 * pi, 4}}}};
  for (unsigned seed = 0; seed < 42; ++seed) {
    SCOPED_TRACE(seed);
    const Domain domain = quick(grids[seed / 6 % 3], 1 + static_cast<int>(seed / 21));
    const Control control = all_controls[seed % 6];
    Stepping stepping = quiet(under(control, methods[seed % 7]));
    stepping.tolerance = 1e-3;
    stepping.min_step = stepping.max_step.emplace(0.04) / 2;
    stepping.implicit_forcing = seed % 5 < 2;
    Linearization run(random_covered_flow(domain, control, seed), waves(domain), stepping,
                      weighted_times);
    EXPECT_LT(gap_between_tangent_and_adjoint(run, domain), 1e-12);
  }
}

/// Each entry moves one input by `by`, and gives the gradient's part for that.
using Input = std::function<double(Flow&, Field& start, double by, const Gradient&)>;

std::vector<Input> inputs_of(const Flow& given, const Field& direction) {
  const auto number = [](double Flow::*input, double Gradient::*part, double size) -> Input {
    return [=](Flow& flow, Field&, double by, const Gradient& found) {
      flow.*input += size * by;
      return size * found.*part;
    };
  };
  std::vector<Input> inputs{number(&Flow::viscosity, &Gradient::viscosity, 0.1),
                            number(&Flow::hyperviscosity, &Gradient::hyperviscosity, 1e-3),
                            number(&Flow::drag, &Gradient::drag, 1),
                            number(&Flow::hypoviscosity, &Gradient::hypoviscosity, 1),
                            number(&Flow::beta, &Gradient::beta, 1),
                            [](Flow& flow, Field&, double by, const Gradient& found) {
                              flow.mean_flow = {flow.mean_flow[0] + by, flow.mean_flow[1] - 2 * by};
                              return found.mean_flow[0] - 2 * found.mean_flow[1];
                            },
                            [](Flow& flow, Field&, double by, const Gradient& found) {
                              flow.random_forcing->rate += 0.1 * by;
                              return 0.1 * found.random_forcing_rate.value();
                            },
                            [=](Flow&, Field& start, double by, const Gradient& found) {
                              start.add(by, direction);
                              return product_of(found.vorticity, direction);
                            },
                            [=](Flow& flow, Field&, double by, const Gradient& found) {
                              flow.forcing.push_back({direction, [by](double) { return by; }});
                              return product_of(found.forcing, direction);
                            }};
  if (given.topography) {
    inputs.emplace_back([=](Flow& flow, Field&, double by, const Gradient& found) {
      flow.topography->add(by, direction);
      return product_of(found.topography.value(), direction);
    });
  }
  if (given.deformation_radius) {
    inputs.emplace_back([](Flow& flow, Field&, double by, const Gradient& found) {
      *flow.deformation_radius += by;
      return found.deformation_radius.value();
    });
  }
  return inputs;
}

TEST(Linearization, EveryGradientEqualsADifference) {
  const Domain domain = quick({.points = {16, 14}});
  for (int kind = 0; kind < 4; ++kind) {
    Flow flow = with_geophysics(domain, kind % 2 == 0 ? Control::fixed : Control::error);
    flow.tracers.clear();
    flow.leith = flow.smagorinsky = std::nullopt;
    if (kind < 2) flow.topography.reset();
    if (kind == 3) flow.deformation_radius.reset();
    if (kind == 3) flow.inversion = [](double k) { return 1 / k; };
    Stepping stepping = quiet(under(Control::fixed));
    stepping.implicit_forcing = kind == 1;
    Linearization run(flow, waves(domain), stepping, weighted_times);
    const Gradient gradient = gradient_of(run, domain);
    for (int index = 0; const Input& input : inputs_of(flow, smooth_field(domain, 3))) {
      constexpr double small = 1e-5;
      double found = 0;
      const auto moved_by = [&](double by) {
        Flow moved = flow;
        Field start = waves(domain);
        found = input(moved, start, by, gradient);
        return objective_of_run(moved, start, stepping);
      };
      const double difference = (moved_by(small) - moved_by(-small)) / (2 * small);
      EXPECT_NEAR(found / difference, 1, 1e-7) << kind << ", input " << index;
      ++index;
    }
  }
}

TEST(Linearization, IsAccurateAboutRest) {
  const Domain domain = quick({.points = {24, 24}});
  const auto rossby_wave = [&](double t) {
    return domain.sample(
        [t](double x, double y) { return std::exp(-0.5 * t) * std::cos(2 * x + y + 1.2 * t); });
  };
  Linearization run({.viscosity = 0.1, .beta = 3}, Field(domain), {.end = 8}, {0, 8});
  const Change change{rossby_wave(0)};
  EXPECT_LT(distance(run.tangent({&change, 1})[0][1], rossby_wave(8)), 1e-4);
}

TEST(Linearization, IsAccurateAboutASteadyState) {
  const Domain domain = quick({.points = {24, 24}});
  const Field steady = domain.sample([](double, double y) { return 2 * std::cos(2 * y); });
  Field forcing(domain);
  forcing.add(0.05 * 4, steady);
  const Flow flow{.viscosity = 0.05, .forcing = {{forcing}}};
  const Change change{smooth_field(domain, 1)};
  const auto tangent_under = [&](const Stepping& stepping) {
    return Linearization(flow, steady, stepping, {3}).tangent({&change, 1})[0][0];
  };
  EXPECT_LT(distance(tangent_under({.end = 3}), tangent_under(fixed("ierk49-opt", 3, 150))), 1e-4);
}

TEST(Linearization, ManyChangesGiveWhatEachGivesAlone) {
  const Domain domain = quick({.points = {12, 12}});
  Linearization run(forced(domain), waves(domain), quiet({}), weighted_times);
  std::vector<Change> changes(11, {Field(domain)});
  for (std::size_t n = 0; n < changes.size(); ++n) changes[n].vorticity = smooth_field(domain, n);
  changes[2].forcing = waves(domain);
  const auto together = run.tangent(changes);
  for (std::size_t n = 0; n < changes.size(); ++n)
    EXPECT_EQ(distance(run.tangent({&changes[n], 1})[0][2], together[n][2]), 0);
}

TEST(Linearization, ASmallBudgetCostsOneMoreRunAndChangesNothing) {
  const Domain domain = quick({.points = {16, 16}});
  long evaluations = 0;
  Flow flow = forced(domain);
  flow.feedback = [&](auto&&...) { ++evaluations; };
  const auto gradient_within = [&](double states) {
    Linearization run(flow, waves(domain), fixed("ierk35-opt", 0.3, 300), weighted_times,
                      {states * 4100, [&](auto&&...) { return Field(domain); }});
    run.simulation().advance_to(0.3);
    evaluations = 0;
    return gradient_of(run, domain).vorticity;
  };
  const Field roomy = gradient_within(400);
  EXPECT_EQ(evaluations, 4 * 300);
  EXPECT_LT(distance(gradient_within(40), roomy), 1e-14);
  EXPECT_THAT(evaluations, testing::AllOf(testing::Gt(7 * 300), testing::Le(8 * 300)));
  EXPECT_THAT([&] { gradient_within(20); },
              ThrowsMessage<BadSetting>(HasSubstr("needs about 1.6e+05 bytes")));
}

TEST(Linearization, AFeedbackWithItsTransposeEqualsTheTermThatItRestates) {
  const Domain domain = quick({.points = {16, 16}});
  const Stepping stepping = quiet({.tolerance = 1e-10});
  Linearization built_in({.drag = 0.7}, waves(domain), stepping, weighted_times);
  double by_drag = 0;
  Linearization fed(
      {.feedback = [](double, const FlowState& now,
                      FlowState& terms) { terms.vorticity.add(-0.7, now.vorticity); }},
      waves(domain), stepping, weighted_times,
      {.transposed_feedback = [&](double, const Field& vorticity, const Field& weight) {
        by_drag -= product_of(weight, vorticity);
        Field gradient(domain);
        gradient.add(-0.7, weight);
        return gradient;
      }});
  const Gradient expected = gradient_of(built_in, domain);
  EXPECT_LT(distance(gradient_of(fed, domain).vorticity, expected.vorticity), 1e-8);
  EXPECT_NEAR(by_drag / expected.drag, 1, 1e-8);
}

TEST(Linearization, IsAccurateWhereOnlyAFeedbackHoldsTheFlowSteady) {
  const Domain domain = quick({.points = {12, 12}});
  const Field wave = domain.sample([](double x, double) { return std::cos(x); });
  for (const Field& steady : {Field(domain), wave}) {
    const auto nudge = [&](double, const FlowState& now, FlowState& terms) {
      terms.vorticity.add(2, steady);
      terms.vorticity.add(-2, now.vorticity);
    };
    const auto transposed = [&](double, const Field&, const Field& weight) {
      Field gradient(domain);
      gradient.add(-2, weight);
      return gradient;
    };
    std::string warning;
    Linearization run({.feedback = nudge}, steady,
                      {.end = 5, .warn = [&](const auto& text) { warning = text; }}, {5},
                      {.transposed_feedback = transposed});
    EXPECT_NEAR(run.adjoint([&](std::size_t) { return Field(wave); }).vorticity.norm() /
                    wave.norm() / std::exp(-10),
                1, 1e-4);
    EXPECT_THAT(warning, HasSubstr("set max_step"));
  }
}

TEST(Linearization, AnOverflowIsExplained) {
  const Domain domain = quick({.points = {8, 8}});
  Linearization run({.damping = [](double) { return -1.0; }}, Field(domain),
                    fixed("ierk47-opt", 400, 800), {400});
  const auto explained = ThrowsMessage<std::runtime_error>(HasSubstr("grows exponentially"));
  EXPECT_THAT([&] { gradient_of(run, domain); }, explained);
  EXPECT_THAT([&] { run.tangent(std::array{Change{waves(domain)}}); }, explained);
}

TEST(Linearization, WhatIsNotCoveredIsRefusedByName) {
  const Domain domain = quick({.points = {12, 12}});
  const auto expect_refusal = [](const char* name, const Flow& flow, const Domain& own,
                                 const Stepping& stepping, const std::vector<double>& times) {
    EXPECT_THAT([&] { Linearization(flow, waves(own), stepping, times); },
                ThrowsMessage<BadSetting>(HasSubstr(name)));
  };
  expect_refusal("tracers", {.tracers = {{}}}, domain, {.end = 1}, {1});
  expect_refusal("Leith", {.leith = 0.1}, domain, {.end = 1}, {1});
  expect_refusal("Smagorinsky", {.smagorinsky = 0.1}, domain, {.end = 1}, {1});
  expect_refusal("feedback", {.feedback = [](auto&&...) {}}, domain, {.end = 1}, {1});
  expect_refusal("collocation", {}, quick({.points = {12, 12}, .dealias = false}), {.end = 1}, {1});
  expect_refusal("lacks the structure", {}, domain, {.end = 1, .method = "ark436"}, {1});
  expect_refusal("times", {}, domain, {.end = 1}, {0.5, 2});
  expect_refusal("times", {}, domain, {.end = 1}, {0.5, 0.2});
}

}  // namespace
}  // namespace ierk::test
