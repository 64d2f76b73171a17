// Fields of any size are stepped accurately, or else the user is told.
#include "flows.hpp"

namespace ierk::test {
namespace {

using testing::HasSubstr;

std::string warnings_of(const Flow& flow, const Field& initial, Stepping stepping) {
  std::string all;
  stepping.warn = [&](const std::string& text) { all += text; };
  solve(flow, initial, stepping);
  return all;
}

TEST(Accuracy, ATracerThatStartsFromZeroDoesNotDependOnItsUnits) {
  const Domain domain = quick({.points = {16, 16}});
  const Field shape = domain.sample([](double x, double) { return std::cos(3 * x); });
  const double exact =
      (4.5 * std::sin(20) - 20 * std::cos(20) + 20 * std::exp(-4.5)) / (4.5 * 4.5 + 400);
  for (const double unit : {1e-15, 1.0, 1e15}) {
    const Tracer tracer{.diffusivity = 0.5,
                        .source = {{shape, [=](double t) { return unit * std::sin(20 * t); }}}};
    Simulation run({.tracers = {tracer}}, Field(domain), {.end = 1});
    run.advance_to(1);
    EXPECT_NEAR(run.state_at(1).tracers[0].fluctuation.values()[0] / unit / exact, 1, 1e-4);
  }
}

TEST(Accuracy, ALargeSourceMayStartLate) {
  const Domain domain = quick({.points = {16, 16}});
  for (const double unit : {1e6, 1e12}) {
    const Forcing source{waves(domain), [=](double t) { return t > 1 ? unit : 0; }, 1};
    for (const Field& dye : {Field(domain), waves(domain)}) {
      Simulation run({.viscosity = 0.1, .tracers = {{.diffusivity = 0.1, .source = {source}}}},
                     FlowState{waves(domain), {{dye}}}, {.end = 1.5});
      run.advance_to(1.5);
      EXPECT_NEAR(run.state_at(1.5).tracers[0].mean / unit, 0.5, 1e-9);
    }
  }
  const Field push = domain.sample([](double x, double) { return 1e4 * std::cos(x); });
  const Field end = solve({.forcing = {{push}}}, Field(domain), {.end = 1000.001, .start = 1000});
  EXPECT_NEAR(end.values()[0], 10, 1e-7);
}

TEST(Accuracy, AFieldThatIsLeftToTheAbsoluteToleranceIsNamed) {
  const Domain domain = quick({.points = {16, 16}});
  Field faint(domain);
  faint.add(1e-12, waves(domain));
  EXPECT_THAT(warnings_of({.viscosity = 1}, faint, {.end = 1}), HasSubstr("vorticity is so small"));
  EXPECT_THAT(warnings_of({.forcing = {{faint}}}, Field(domain), {.end = 1}),
              HasSubstr("so small"));
  EXPECT_EQ(warnings_of({.viscosity = 1}, faint, {.end = 1, .absolute_tolerance = 1e-24}), "");
  EXPECT_EQ(warnings_of(forced(domain), Field(domain), {.end = 1}), "");
}

TEST(Accuracy, NoiseThatIsSlowAgainstTheDampingOfItsModesIsNamed) {
  const Domain domain = quick({.points = {24, 24}});
  Flow flow{.viscosity = 0.5, .random_forcing = RandomForcing{{5, 6}, 0.1}};
  EXPECT_THAT(warnings_of(flow, Field(domain), {.end = 0.3, .control = Control::cfl}),
              HasSubstr("less than its rate"));
  EXPECT_EQ(
      warnings_of(flow, Field(domain), {.end = 0.3, .control = Control::cfl, .max_step = 0.02}),
      "");
  flow.random_forcing->correlation_time = 0.1;
  EXPECT_THAT(warnings_of(flow, Field(domain), {.end = 0.1}), HasSubstr("correlation_time"));
}

}  // namespace
}  // namespace ierk::test
