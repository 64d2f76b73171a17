// What ierk411-opt is for, against exact solutions. Each test has other tables as its controls.
#include <complex>

#include "host.hpp"

namespace ierk::test {
namespace {

using namespace std::complex_literals;

struct SolvedProblem {
  Problem problem;
  std::function<State(double)> exact;
};

/// u_t + u_x = diffusivity u_xx by central differences on [0, 1], with the diffusion implicit.
/// The walls follow a damped wave that solves the discrete equations.
SolvedProblem wave_between_walls(double diffusivity) {
  constexpr int points = 30;
  constexpr double dx = 1.0 / (points + 1);
  const std::complex<double> k = (1.0 - std::sqrt(1.0 + 16i * diffusivity)) / (2 * diffusivity);
  const std::complex<double> rate =
      diffusivity * std::pow(2.0 * std::sinh(k * dx / 2.0) / dx, 2) - std::sinh(k * dx) / dx;
  const auto wave = [=](double t, int i) { return std::exp(rate * t + k * (dx * (i + 1))).real(); };
  const auto stencil = [=](double west, double centre, double east) {
    return [=](double t, const State& u) {
      State f(points);
      for (int i = 0; i < points; ++i) {
        f[i] = west * (i > 0 ? u[i - 1] : wave(t, -1)) + centre * u[i] +
               east * (i < points - 1 ? u[i + 1] : wave(t, points));
      }
      return f;
    };
  };
  const auto exact = [=](double t) {
    State u(points);
    for (int i = 0; i < points; ++i) u[i] = wave(t, i);
    return u;
  };
  const double d = diffusivity / (dx * dx);
  return {{stencil(0.5 / dx, 0, -0.5 / dx), stencil(d, -2 * d, d), exact(0)}, exact};
}

/// The slow wave of u_t + v_x = 0 and v_t + u_x = (u/2 - v)/epsilon, with the relaxation implicit.
/// The state holds the real and imaginary parts of the coefficients of exp(ix) in u and v.
SolvedProblem relaxing_wave(double epsilon) {
  const std::complex<double> c = epsilon + 0.5i;
  const std::complex<double> rate = -2.0 * c / (1.0 + std::sqrt(1.0 - 4 * epsilon * c));
  const auto exact = [=](double t) {
    const std::complex<double> u = std::exp(rate * t);
    const std::complex<double> v = 1i * rate * u;
    return State{u.real(), u.imag(), v.real(), v.imag()};
  };
  const Term transport = [](double, const State& y) { return State{y[3], -y[2], y[1], -y[0]}; };
  const Term relaxation = [=](double, const State& y) {
    return State{0, 0, (y[0] / 2 - y[2]) / epsilon, (y[1] / 2 - y[3]) / epsilon};
  };
  return {{transport, relaxation, exact(0)}, exact};
}

/// The largest error after a step, with as many equal steps as `stage_budget` stages
/// pay for.
double error_for_work(const SolvedProblem& solved, const char* method, double end,
                      int stage_budget) {
  Host host(solved.problem);
  ARKodeSStolerances(host.mem, 1e-11, 1e-11);  // These govern only Newton's iteration.
  host.use(method);
  const int steps = stage_budget / make_method(method).explicit_part.stages();
  ARKodeSetFixedStep(host.mem, end / steps);
  double error = 0;
  host.march(end, [&] { error = larger(error, distance(host.state(), solved.exact(host.time))); });
  return error;
}

TEST(StiffPdes, Ierk411IsMoreAccurateForItsWorkWithBoundaryDataThatChangeInTime) {
  for (const double diffusivity : {1.0, 10.0}) {
    const SolvedProblem wave = wave_between_walls(diffusivity);
    const double error = error_for_work(wave, "ierk411-opt", 1, 220);
    EXPECT_LT(error, 3e-6) << diffusivity;
    for (const char* control : {"ierk49-opt", "ark437"})
      EXPECT_GT(error_for_work(wave, control, 1, 220), 5 * error) << control << ' ' << diffusivity;
  }
}

TEST(StiffPdes, Ierk411IsMoreAccurateForItsWorkOverAllRatesOfRelaxation) {
  const auto worst_error = [](const char* method) {
    double worst = 0;
    for (const double epsilon : {1.0, 0.1, 1e-2, 1e-3, 1e-4, 1e-6})
      worst = larger(worst, error_for_work(relaxing_wave(epsilon), method, 4, 220));
    return worst;
  };
  const double error = worst_error("ierk411-opt");
  EXPECT_LT(error, 3e-6);
  for (const char* control : {"ierk49-opt", "ark437"})
    EXPECT_GT(worst_error(control), 5 * error) << control;
}

/// The largest error of ARKODE's interpolated outputs, in tolerances.
double error_between_steps(const char* method, double diffusivity) {
  constexpr double tolerance = 1e-5;
  const SolvedProblem wave = wave_between_walls(diffusivity);
  Host host(wave.problem);
  ARKodeSetLinear(host.mem, 0);
  ARKodeSStolerances(host.mem, tolerance, tolerance);
  host.use(method);
  double error = 0;
  for (int k = 1; k <= 100; ++k) {
    EXPECT_EQ(host.evolve(0.03 * k), 0) << host.errors;
    error = larger(error, distance(host.state(), wave.exact(host.time)) / tolerance);
  }
  return error;
}

TEST(StiffPdes, Ierk411KeepsOutputsBetweenStepsWithinTwentyTolerances) {
  for (const double diffusivity : {1.0, 100.0})
    EXPECT_LT(error_between_steps("ierk411-opt", diffusivity), 20) << diffusivity;
  EXPECT_GT(error_between_steps("ierk49-opt", 100), 20);
}

/// The error in tolerances for y' = 1 - y from t = `onset` on, and y' = -y before. The source is
/// explicit, and the first step that is tried ends at t = 1, where the error is taken.
double error_after_late_source(const char* method, double onset) {
  constexpr double tolerance = 1e-6;
  Host host({[=](double t, const State&) { return State{t > onset ? 1.0 : 0.0}; },
             [](double, const State& y) { return State{-y[0]}; },
             {0}});
  ARKodeSetLinear(host.mem, 0);
  ARKodeSStolerances(host.mem, tolerance, tolerance);
  ARKodeSetInitStep(host.mem, 1);
  host.use(method);
  host.march(1);
  return std::abs(host.state()[0] + std::expm1(onset - 1)) / tolerance;
}

TEST(StiffPdes, Ierk411SeesASourceThatSwitchesOnLateInAStep) {
  for (const double onset : {0.8, 0.9, 0.95, 0.99, 0.999})
    EXPECT_LT(error_after_late_source("ierk411-opt", onset), 20) << onset;
  EXPECT_GT(error_after_late_source("ierk49-opt", 0.99), 9000);
}

}  // namespace
}  // namespace ierk::test
