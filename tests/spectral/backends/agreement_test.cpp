#include "flows.hpp"

namespace ierk::test {
namespace {

std::vector<double> solve_on(Backend backend, const Grid& grid, const Stepping& stepping,
                             long& steps, decltype(&with_every_term) flow_on) {
  const Domain domain(grid, {.threads = 1, .planning = Planning::reproducible, .backend = backend});
  Simulation run(flow_on(domain, stepping.control), waves(domain), stepping);
  run.advance_to(stepping.end);
  steps = run.progress().steps;
  return values_of(run);
}

void expect_agreement(const Grid& grid, const Stepping& stepping, double tolerance,
                      decltype(&with_every_term) flow_on = with_every_term) {
  std::array<long, 2> steps{};
  const std::vector<double> tuned = solve_on(Backend::cpu, grid, stepping, steps[0], flow_on);
  const std::vector<double> portable = solve_on(Backend::kokkos, grid, stepping, steps[1], flow_on);
  EXPECT_EQ(steps[0], steps[1]);
  EXPECT_LT(largest_difference(tuned, portable), tolerance);
}

TEST(Backends, AgreeToRoundingWithEveryMethod) {
  for (const std::string& method : method_names()) {
    for (const bool dealias : {true, false}) {
      SCOPED_TRACE(method);
      expect_agreement({.points = {20, 15}, .dealias = dealias}, fixed(method, 0.1, 5), 1e-12);
    }
  }
}

TEST(Backends, AgreeUnderEveryControl) {
  // An estimate of the error is a small difference, whose rounding moves the steps a little.
  for (const Control control : all_controls) {
    SCOPED_TRACE(static_cast<int>(control));
    Stepping stepping = under(control);
    stepping.end = 0.3;
    expect_agreement({.points = {16, 18}}, stepping, 1e-11);
    expect_agreement({.points = {16, 18}}, stepping, 1e-11, with_geophysics);
  }
}

}  // namespace
}  // namespace ierk::test
