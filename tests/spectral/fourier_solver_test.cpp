#include <ierk/fourier.h>

#include <complex>

#include "../plugin/solvers/attaching.hpp"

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

namespace fourier {
namespace {

using testing::HasSubstr;

constexpr double box = 2 * std::numbers::pi;

State sampled(int points, const std::function<double(double)>& function) {
  State values;
  for (int i = 0; i < points; ++i) values.push_back(function(i * box / points));
  return values;
}

/// The implicit part is the operator of the host's solver.
void attach_operator(Host& host, SUNLinearSolver solver) {
  host.solver.reset(solver);
  host.problem.implicit_term = [&host, solver](double, const State& y) {
    return applied(host, solver, y);
  };
  ARKodeSetLinearSolver(host.mem, solver, nullptr);
  ARKodeSetLinear(host.mem, 0);
  host.use("ierk411-opt");
  ARKodeSStolerances(host.mem, 1e-9, 1e-9);
}

Problem linear_problem(State initial) {
  return {{}, [](double, const State& y) { return y; }, std::move(initial)};
}

double diffusion(const double* k, void* diffusivity) {
  return -*static_cast<double*>(diffusivity) * k[0] * k[0];
}

void derivative(const double* k, double* value, void* /*data*/) {
  value[0] = 0;
  value[1] = k[0];
}

TEST(FourierSolver, CarriesASolitonOfTheNonlinearSchroedingerEquation) {
  // u_t = i u_xx + 2i |u|^2 u has the solution sech(x - 2t) exp(ix).
  const int points = 192;
  const double length = 6 * box;
  const auto soliton = [&](double t) {
    State values;
    for (int i = 0; i < points; ++i) {
      const double x = i * length / points;
      const auto u = std::polar(1 / std::cosh(std::remainder(x - 2 * t, length)), x);
      values.insert(values.end(), {u.real(), u.imag()});
    }
    return values;
  };
  Problem problem = linear_problem(soliton(0));
  problem.explicit_term = [](double, const State& u) {
    State f(u.size());
    for (std::size_t i = 0; i < u.size(); i += 2) {
      const double rate = 2 * (u[i] * u[i] + u[i + 1] * u[i + 1]);
      f[i] = -rate * u[i + 1];
      f[i + 1] = rate * u[i];
    }
    return f;
  };
  Host host(problem, Solver::none);
  const auto dispersion = [](const double* k, double* value, void*) { value[1] = -k[0] * k[0]; };
  SUNLinearSolver solver = nullptr;
  ASSERT_EQ(IERKCreateComplexFourierSolver(host.mem, IERK_COMPLEX_STATE, 1, &points, &length,
                                           dispersion, nullptr, &solver),
            0);
  attach_operator(host, solver);
  host.march(0.5);
  EXPECT_LT(distance(host.state(), soliton(0.5)), 1e-7);
}

/// An operator with odd and mixed derivatives, whose first derivatives are `first`.
std::complex<double> mixed_operator(const double* k, const double* first) {
  return {-k[0] * k[0] - 2 * k[1] * k[1] - first[0] * first[1] + first[1] * first[2] / 2,
          first[0] + 2 * std::pow(first[1], 3) - first[2]};
}

TEST(FourierSolver, MultipliesAndDividesEveryModeAndDropsOddDerivativesAtNyquist) {
  const std::array points{4, 6, 3};
  const std::array lengths{box, box, box};
  const auto symbol = [](const double* k, double* value, void*) {
    value[0] = mixed_operator(k, k).real();
    value[1] = mixed_operator(k, k).imag();
  };
  for (const IERKStateKind kind : {IERK_REAL_STATE, IERK_COMPLEX_STATE}) {
    const auto wave = [&](const std::array<double, 3>& k, std::complex<double> amplitude) {
      State values;
      for (int i = 0; i < 72; ++i) {
        const std::array place{i % 4, i / 4 % 6, i / 24};
        double phase = 0.3;
        for (int axis = 0; axis < 3; ++axis) phase += k[axis] * place[axis] * box / points[axis];
        const auto value = amplitude * std::polar(1.0, phase);
        values.push_back(value.real());
        if (kind == IERK_COMPLEX_STATE) values.push_back(value.imag());
      }
      return values;
    };
    Host host(linear_problem(wave({}, 1)), Solver::none);
    SUNLinearSolver solver = nullptr;
    ASSERT_EQ(IERKCreateComplexFourierSolver(host.mem, kind, 3, points.data(), lengths.data(),
                                             symbol, nullptr, &solver),
              0);
    attach_operator(host, solver);
    host.use("euler");
    ARKodeSetFixedStep(host.mem, 0.5);
    host.march(0.5);  // which sets gamma
    for (int mode = 0; mode < 72; ++mode) {
      const std::array index{mode % 4 - 1, mode / 4 % 6 - 2, mode / 24 - 1};
      const std::array k{1.0 * index[0], 1.0 * index[1], 1.0 * index[2]};
      const std::array first{index[0] == 2 ? 0 : k[0], index[1] == 3 ? 0 : k[1], k[2]};
      const auto factor = mixed_operator(k.data(), first.data());
      EXPECT_LT(distance(applied(host, solver, wave(k, 1)), wave(k, factor)), 1e-12) << mode;
      const auto b = host.vector(wave(k, 1));
      ASSERT_EQ(SUNLinSolSolve(solver, nullptr, b.get(), b.get(), 0), 0);
      EXPECT_LT(distance(values_of(b.get()), wave(k, 1.0 / (1.0 - 0.5 * factor))), 1e-13) << mode;
    }
  }
}

TEST(FourierSolver, TakesANewSymbolInMidRun) {
  const int points = 8;
  double diffusivity = 0.25;
  const auto wave = [](double decay, double shift) {
    return sampled(points, [=](double x) { return std::exp(-decay) * std::sin(2 * (x + shift)); });
  };
  Host real(linear_problem(wave(0, 0)), Solver::none);
  SUNLinearSolver solver = nullptr;
  IERKCreateFourierSolver(real.mem, 1, &points, &box, diffusion, &diffusivity, &solver);
  attach_operator(real, solver);
  real.march(1);
  diffusivity = 0.125;
  ASSERT_EQ(IERKSetFourierSymbol(solver, diffusion, &diffusivity), 0);
  EXPECT_THAT(refusal_of(real, IERKSetComplexFourierSymbol(solver, derivative, nullptr)),
              HasSubstr("IERKCreateComplexFourierSolver"));
  real.march(2);
  EXPECT_LT(distance(real.state(), wave(1.5, 0)), 1e-8);

  Host host(linear_problem(wave(0, 0)), Solver::none);
  IERKCreateComplexFourierSolver(host.mem, IERK_REAL_STATE, 1, &points, &box, derivative, nullptr,
                                 &solver);
  attach_operator(host, solver);
  host.march(0.5);
  ASSERT_EQ(IERKSetFourierSymbol(solver, diffusion, &diffusivity), 0);
  host.march(1.5);
  ASSERT_EQ(IERKSetComplexFourierSymbol(solver, derivative, nullptr), 0);
  host.march(1.75);
  EXPECT_LT(distance(host.state(), wave(0.5, 0.75)), 1e-8);
}

TEST(FourierSolver, RefusesSymbolsAndStatesThatItCannotWorkOn) {
  const int points = 8;
  const State sine = sampled(points, [](double x) { return std::sin(x); });
  Host host(linear_problem(sine), Solver::none);
  SUNLinearSolver solver = nullptr;
  const auto create_real = [&](IERKSymbolFn symbol) {
    return IERKCreateFourierSolver(host.mem, 1, &points, &box, symbol, nullptr, &solver);
  };
  const auto create = [&](IERKStateKind kind, IERKComplexSymbolFn symbol) {
    return IERKCreateComplexFourierSolver(host.mem, kind, 1, &points, &box, symbol, nullptr,
                                          &solver);
  };
  const auto odd = [](const double* k, void*) { return k[1]; };
  const auto pole = [](const double* k, void*) { return k[0] == 0 ? HUGE_VAL : 1; };
  const auto schroedinger = [](const double* k, double* value, void*) { value[1] = -k[0] * k[0]; };
  ASSERT_EQ(create_real([](const double* k, void*) { return -std::pow(k[0], 1.5); }), 0);
  SUNLinSolFree(solver);
  EXPECT_THAT(
      refusal_of(host, IERKCreateFourierSolver(host.mem, 2, std::array{1, points}.data(),
                                               std::array{box, box}.data(), odd, nullptr, &solver)),
      HasSubstr("4 at k = (0, 4) but -4 at k = (0, -4)"));
  EXPECT_THAT(refusal_of(host, create_real(pole)), HasSubstr("not finite at k = (0)"));
  EXPECT_THAT(refusal_of(host, create_real(nullptr)), HasSubstr("NULL"));
  EXPECT_THAT(refusal_of(host, create(IERK_REAL_STATE, nullptr)), HasSubstr("NULL"));
  EXPECT_THAT(refusal_of(host, create(IERK_REAL_STATE, schroedinger)), HasSubstr("Hermitian"));
  EXPECT_THAT(refusal_of(host, create(IERK_COMPLEX_STATE, derivative)), HasSubstr("two for each"));
  EXPECT_EQ(solver, nullptr);

  ASSERT_EQ(create(IERK_REAL_STATE, derivative), 0);
  host.solver.reset(solver);
  EXPECT_THAT(refusal_of(host, IERKSetFourierSymbol(solver, pole, nullptr)), HasSubstr("finite"));
  EXPECT_THAT(refusal_of(host, IERKSetComplexFourierSymbol(solver, schroedinger, nullptr)),
              HasSubstr("Hermitian"));
  const State cosine = sampled(points, [](double x) { return std::cos(x); });
  EXPECT_LT(distance(applied(host, solver, sine), cosine), 1e-14);
  const Owned<N_Vector> empty(N_VNewEmpty_Serial(points, host.context.get()));
  EXPECT_THAT(refusal_of(host, IERKApplyDiagonalOperator(solver, host.y.get(), empty.get())),
              HasSubstr("an empty vector"));

  use_diagonal(host, sine);
  EXPECT_THAT(refusal_of(host, IERKSetFourierSymbol(host.solver.get(), odd, nullptr)),
              HasSubstr("not a Fourier solver"));

  host.y->ops->nvgetdevicearraypointer = [](N_Vector) {
    static double elsewhere = 0;
    return &elsewhere;
  };
  const Owned<void*> on_device(
      ARKStepCreate(nullptr, Host::implicit_rhs, 0, host.y.get(), host.context.get()));
  EXPECT_THAT(refusal_of(host, IERKCreateFourierSolver(on_device.get(), 1, &points, &box, odd,
                                                       nullptr, &solver)),
              HasSubstr("one array on the host"));
}

/// Solves u_t = (1 + sin(x) / 2) u_xx + g, whose solution is exp(sin(x - t)), and returns the
/// number of GMRES's iterations. The preconditioner has the mean coefficient, 1.
long gmres_iterations(bool is_preconditioned) {
  const int points = 64;
  const auto solution = [](double t) {
    return sampled(points, [=](double x) { return std::exp(std::sin(x - t)); });
  };
  const auto coefficient = [](double x) { return 1 + std::sin(x) / 2; };
  Problem problem = linear_problem(solution(0));
  problem.explicit_term = [&](double t, const State&) {
    return sampled(points, [&](double x) {
      const double s = std::sin(x - t);
      const double c = std::cos(x - t);
      return std::exp(s) * (-c - coefficient(x) * (c * c - s));
    });
  };
  Host host(problem, Solver::none);
  double mean = 1;
  SUNLinearSolver diagonal = nullptr;
  IERKCreateFourierSolver(host.mem, 1, &points, &box, diffusion, &mean, &diagonal);
  host.solver.reset(diagonal);
  const State coefficients = sampled(points, coefficient);
  host.problem.implicit_term = [&](double, const State& u) {
    State f = applied(host, diagonal, u);
    for (int i = 0; i < points; ++i) f[i] *= coefficients[i];
    return f;
  };
  const Owned<SUNLinearSolver> gmres(SUNLinSol_SPGMR(
      host.y.get(), is_preconditioned ? SUN_PREC_RIGHT : SUN_PREC_NONE, 30, host.context.get()));
  ARKodeSetLinearSolver(host.mem, gmres.get(), nullptr);
  const auto precondition = [](double, N_Vector, N_Vector, N_Vector r, N_Vector z, double, double,
                               int, void* data) {
    return SUNLinSolSolve(static_cast<Host*>(data)->solver.get(), nullptr, z, r, 0);
  };
  if (is_preconditioned) ARKodeSetPreconditioner(host.mem, nullptr, precondition);
  host.use("ierk411-opt");
  ARKodeSStolerances(host.mem, 1e-6, 1e-6);
  host.march(2);
  EXPECT_LT(distance(host.state(), solution(2)), 2e-5);
  const long iterations = host.count(ARKodeGetNumLinIters);
  std::printf("GMRES: %ld iterations in %ld steps, error %.1e\n", iterations,
              host.count(ARKodeGetNumSteps), distance(host.state(), solution(2)));
  host.owner.reset();
  return iterations;
}

TEST(FourierSolver, PreconditionsGmresForAVariableCoefficient) {
  EXPECT_LT(2 * gmres_iterations(true), gmres_iterations(false));
}

}  // namespace
}  // namespace fourier
}  // namespace ierk::test
