#include "flows.hpp"

namespace ierk::test {
namespace {

TEST(Pressure, IsThatOfTheTaylorGreenVortex) {
  for (const bool dealias : {true, false}) {
    const Domain domain = quick({{18, 15}, {2 * pi, pi}, dealias});
    // psi = sin(x) sin(2y)
    const Field w =
        domain.sample([](double x, double y) { return 5 * std::sin(x) * std::sin(2 * y); });
    const Field exact =
        domain.sample([](double x, double y) { return std::cos(2 * x) + std::cos(4 * y) / 4; });
    EXPECT_LT(distance(pressure(w), exact), 1e-14);
  }
}

/// u_t + u u_x + v u_y = -p_x, with differences for every derivative.
TEST(Pressure, ClosesTheMomentumEquation) {
  const Domain domain = quick({.points = {32, 32}});
  constexpr double gap = 1e-4;
  Simulation run({}, waves(domain), fixed("ierk47-opt", 2 * gap, 2));
  run.step();
  const Field now = run.vorticity();
  run.step();
  const auto slope = [](const Field& field, int axis) {
    std::array<double, 2> shift{};
    shift.at(axis) = -gap;
    Field change = shifted(field, shift);
    change.add(-1, shifted(field, {-shift[0], -shift[1]}));
    return change.values();
  };
  const std::array<Field, 2> u = velocity(now);
  const std::array speed{u[0].values(), u[1].values()};
  for (const int axis : {0, 1}) {
    Field change = velocity(run.vorticity()).at(axis);
    change.add(-1, velocity(waves(domain)).at(axis));
    std::vector<double> force = change.values();
    const std::array slopes{slope(u.at(axis), 0), slope(u.at(axis), 1)};
    for (std::size_t n = 0; n < force.size(); ++n)
      force[n] = -force[n] - speed[0][n] * slopes[0][n] - speed[1][n] * slopes[1][n];
    EXPECT_LT(distance(domain.transform(force), domain.transform(slope(pressure(now), axis))),
              1e-6);
  }
}

}  // namespace
}  // namespace ierk::test
