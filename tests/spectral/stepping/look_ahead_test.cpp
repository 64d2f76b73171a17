// Forcing that falls between the stages of a step. One mode under drag has an exact response.
#include "flows.hpp"

namespace ierk::test {
namespace {

constexpr double run_length = 100;
constexpr double drag = 0.02;

Field forced_mode(const Domain& domain) {
  return domain.sample([](double, double y) { return std::cos(2 * y); });
}

/// The error at the end, relative to the response to the forcing. The flow starts as `before`
/// times the mode.
double response_error(const Domain& domain, Flow flow, Stepping stepping, double before,
                      double response) {
  flow.drag = drag;
  stepping.end = run_length;
  Field initial(domain);
  initial.add(before, forced_mode(domain));
  Field result = solve(flow, initial, stepping);
  result.add(-std::exp(-drag * run_length), initial);
  Field exact(domain);
  exact.add(response, forced_mode(domain));
  return distance(result, exact);
}

TEST(LookAhead, FindsPulsesAndBoxesOfATenThousandthOfTheRun) {
  const Domain domain = quick({.points = {8, 8}});
  std::mt19937 random(3);
  for (int trial = 0; trial < 12; ++trial) {
    const double centre = std::uniform_real_distribution(10.0, 90.0)(random);
    const double width = run_length * (trial % 2 == 0 ? 1e-4 : 1e-2);
    const double before = trial % 3 == 0 ? 0 : 1e-3;
    const Stepping stepping{.method = trial % 4 == 1 ? "ierk512-opt" : "ierk49-opt",
                            .control = trial < 10 ? Control::error : Control::cfl,
                            .max_step = trial < 10 ? HUGE_VAL : 2};
    const double decay = std::exp(-drag * (run_length - centre));
    const auto pulse = [=](double t) { return std::exp(-std::pow((t - centre) / width, 2)); };
    EXPECT_LT(
        response_error(domain, {.forcing = {{forced_mode(domain), pulse}}}, stepping, before,
                       decay * width * std::sqrt(pi) * std::exp(std::pow(drag * width / 2, 2))),
        trial < 10 ? 2e-5 : 1e-3)
        << trial;
    const auto box = [=](double t) { return std::abs(t - centre) < width / 2 ? 1 : 0; };
    EXPECT_LT(response_error(domain, {.forcing = {{forced_mode(domain), box}}}, stepping, before,
                             decay * 2 * std::sinh(drag * width / 2) / drag),
              2e-5)
        << trial;
  }
}

TEST(LookAhead, FindsAPulseInAGeneralForcing) {
  const Flow flow{.general_forcing = [](double, double y, double t) {
    return std::abs(t - 55) > 1 ? 0 : std::cos(2 * y) * std::exp(-100 * (t - 55) * (t - 55));
  }};
  EXPECT_LT(response_error(quick({.points = {8, 8}}), flow, {}, 0,
                           std::exp(-drag * 45 + 1e-6) * 0.1 * std::sqrt(pi)),
            2e-5);
}

TEST(LookAhead, LandsOnKnownSwitchesHoweverClose) {
  const Domain domain = quick({.points = {8, 8}});
  const Flow flow{
      .forcing = {{forced_mode(domain), [](double t) { return t > 30 && t < 30 + 1e-6 ? 1 : 0; }}},
      .switch_times = {30, 30 + 1e-6}};
  EXPECT_LT(response_error(domain, flow, {}, 0, 1e-6 * std::exp(-drag * 70)), 2e-5);
}

TEST(LookAhead, OtherControlsKeepTheirStepsAndWarn) {
  const Domain domain = quick({.points = {8, 8}});
  for (const Control control : {Control::fixed, Control::ats_ldlb}) {
    const auto warnings = [&](const std::function<double(double)>& amplitude,
                              const std::vector<double>& breakpoints) {
      std::vector<std::string> texts;
      Simulation run({.forcing = {{forced_mode(domain), amplitude}}}, Field(domain),
                     {.end = 10,
                      .control = control,
                      .step = 1,
                      .min_step = 1,
                      .max_step = 1,
                      .breakpoints = breakpoints,
                      .warn = [&](const std::string& text) { texts.push_back(text); }});
      run.advance_to(10);
      EXPECT_EQ(run.progress().steps, 10);
      return texts;
    };
    using testing::ElementsAre, testing::HasSubstr;
    const auto jump = [](double t) { return t < 4 ? 0 : 1; };
    EXPECT_THAT(warnings([](double t) { return std::exp(-1e4 * (t - 4.4) * (t - 4.4)); }, {}),
                ElementsAre(HasSubstr("from t = 4 to 5 is too long")));
    EXPECT_THAT(warnings(jump, {}), ElementsAre(HasSubstr("jumps at t = 4,")));
    EXPECT_THAT(warnings(jump, {4}), ElementsAre());
    EXPECT_THAT(warnings([](double t) { return std::exp(-(t - 6) * (t - 6) / 4); }, {}),
                ElementsAre());
  }
}

TEST(LookAhead, SaysWhereItCannotSeeAndStillFindsAPulseBesideThat) {
  const Domain domain = quick({.points = {8, 8}});
  constexpr double spacing = run_length / 16384;
  for (const double gap : {NAN, INFINITY}) {
    const auto pulse = [=](double t) {
      return t == 9000.5 * spacing ? gap : std::exp(-1e4 * (t - 55) * (t - 55));
    };
    std::vector<std::string> texts;
    const Stepping stepping{.warn = [&](const std::string& text) { texts.push_back(text); }};
    EXPECT_LT(response_error(domain, {.forcing = {{forced_mode(domain), pulse}}}, stepping, 0,
                             std::exp(-drag * 45) * 0.01 * std::sqrt(pi)),
              2e-5);
    EXPECT_THAT(texts, testing::ElementsAre(testing::HasSubstr("looked ahead to t = 54.9")));
  }
}

TEST(LookAhead, FollowsAnAmplitudeThatChangesBetweenSteps) {
  const Domain domain = quick({.points = {8, 8}});
  double size = 1;
  Simulation run({.forcing = {{forced_mode(domain), [&](double) { return size; }}}}, Field(domain),
                 {.end = 1, .control = Control::cfl});
  for (; !run.finished(); size += 0.1) run.step();
  EXPECT_EQ(run.progress().steps, 10);
}

TEST(LookAhead, ABoundedRunFromRestIsNoBlowUp) {
  const Domain domain = quick({.points = {8, 8}});
  for (const std::string& method : method_names()) {
    Stepping stepping = fixed(method, 1, 10);
    stepping.warn = [](const std::string&) {};
    const auto pulse = [](double t) { return std::exp(-std::pow((t - 0.5) / 0.004, 2)); };
    EXPECT_LT(solve({.forcing = {{forced_mode(domain), pulse}}}, Field(domain), stepping).norm(), 5)
        << method;
  }
}

}  // namespace
}  // namespace ierk::test
