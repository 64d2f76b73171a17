#include <ierk/fourier.h>

#include "../plugin/host.hpp"

namespace ierk::test {
namespace {

double anisotropic(const double* k, void* /*data*/) {
  return -k[0] * k[0] - 2 * k[1] * k[1] - 3 * k[2] * k[2];
}

TEST(FourierSolver, DampsAWaveAsBackwardEulerShouldInEveryDimension) {
  const std::array points{8, 9, 6};
  const std::array lengths{2 * std::numbers::pi, std::numbers::pi, 4 * std::numbers::pi};
  const std::array<double, 3> k{3, -4, 1};
  double rate = 0;
  State phases{1};
  for (int axis = 0; axis < 3; ++axis) {
    rate -= (axis + 1) * k[axis] * k[axis];
    State next;
    for (int i = 0; i < points[axis]; ++i) {
      for (const double phase : phases)
        next.push_back(phase + k[axis] * i * lengths[axis] / points[axis]);
    }
    phases = next;
    State wave;
    State expected;
    for (const double phase : phases) {
      wave.push_back(std::sin(phase));
      expected.push_back(std::sin(phase) / std::pow(1 - 0.125 * rate, 2));
    }

    Host host({{}, [](double, const State& y) { return y; }, wave}, Solver::none);
    SUNLinearSolver solver = nullptr;
    EXPECT_LT(IERKCreateFourierSolver(host.mem, (axis + 1) % 3 + 1, points.data(), lengths.data(),
                                      anisotropic, nullptr, &solver),
              0);
    EXPECT_THAT(host.errors, testing::HasSubstr("points but the state"));
    ASSERT_EQ(IERKCreateFourierSolver(host.mem, axis + 1, points.data(), lengths.data(),
                                      anisotropic, nullptr, &solver),
              0);
    host.solver.reset(solver);
    host.problem.implicit_term = [&](double, const State& y) {
      const auto v = host.vector(y);
      IERKApplyDiagonalOperator(solver, v.get(), v.get());
      return values_of(v.get());
    };
    ARKodeSetLinearSolver(host.mem, solver, nullptr);
    ARKodeSetLinear(host.mem, 0);
    host.use("euler");
    ARKodeSetFixedStep(host.mem, 0.125);
    host.march(0.25);
    EXPECT_LT(distance(host.state(), expected), 1e-14) << axis;
  }
}

}  // namespace
}  // namespace ierk::test
