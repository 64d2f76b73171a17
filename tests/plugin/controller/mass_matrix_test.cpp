// The controller with every kind of mass matrix, and every way of setting tolerances.
#include "host.hpp"

#ifdef __SANITIZE_ADDRESS__
#include <sanitizer/lsan_interface.h>
#endif

namespace ierk::test {
namespace {

constexpr int unknowns = 6;

enum class Mass { none, fixed, varying };
enum class Tolerances {
  scalar,
  vector,
  function,
  residual_scalar,
  residual_vector,
  residual_function
};

/// That of linear finite elements on a fine grid, so it is far from the identity.
double mass_entry(int i, int j, double t) {
  return 0.01 / 6 * (i == j ? 4 : static_cast<int>(std::abs(i - j) == 1)) * (1 + t / 10);
}

State times_mass(const State& v, double t) {
  State result(unknowns);
  for (int i = 0; i < unknowns; ++i) {
    for (int j = 0; j < unknowns; ++j) result[i] += mass_entry(i, j, t) * v[j];
  }
  return result;
}

/// Entry i is 10^-i times the pulse's solution, whatever the mass matrix.
Problem scaled_pulses(Mass mass) {
  const auto term = [=](double t, State y) {
    for (int i = 0; i < unknowns; ++i) y[i] = std::pow(10, -i) * pulse_forcing(t) - y[i] / 2;
    return mass == Mass::none ? y : times_mass(y, mass == Mass::varying ? t : 0);
  };
  State initial;
  for (int i = 0; i < unknowns; ++i) initial.push_back(std::pow(10, -i) * pulse_solution(0));
  return {term, {}, initial};
}

int weigh(N_Vector y, N_Vector weights, void* /*data*/) {
  for (int i = 0; i < unknowns; ++i)
    NV_Ith_S(weights, i) = 1 / (1e-9 * std::abs(NV_Ith_S(y, i)) + 1e-13);
  return 0;
}

void set_tolerances(const Host& host, Tolerances way) {
#ifdef __SANITIZE_ADDRESS__
  const __lsan::ScopedDisabler disabler;  // ARKODE never frees its residual tolerances
#endif
  const auto absolute = host.vector({1e-11, 1e-12, 1e-13, 1e-14, 1e-15, 1e-16});
  ARKodeSStolerances(host.mem, 1e-9, 1e-13);
  if (way == Tolerances::vector) ARKodeSVtolerances(host.mem, 1e-9, absolute.get());
  if (way == Tolerances::function) ARKodeWFtolerances(host.mem, weigh);
  if (way == Tolerances::residual_scalar) ARKodeResStolerance(host.mem, 1e-14);
  if (way == Tolerances::residual_vector) ARKodeResVtolerance(host.mem, absolute.get());
  if (way == Tolerances::residual_function) ARKodeResFtolerance(host.mem, weigh);
}

template <bool varies>
void attach_mass(Host& host, bool iterative) {
  SUNContext context = host.context.get();
  if (!iterative) host.matrix.reset(SUNDenseMatrix(unknowns, unknowns, context));
  host.solver.reset(iterative ? SUNLinSol_SPGMR(host.y.get(), SUN_PREC_NONE, unknowns, context)
                              : SUNLinSol_Dense(host.y.get(), host.matrix.get(), context));
  ARKodeSetMassLinearSolver(host.mem, host.solver.get(), host.matrix.get(), varies);
  const auto times = [](N_Vector v, N_Vector product, double t, void*) {
    std::ranges::copy(times_mass(values_of(v), varies ? t : 0), N_VGetArrayPointer(product));
    return 0;
  };
  const auto fill = [](double t, SUNMatrix matrix, void*, N_Vector, N_Vector, N_Vector) {
    for (int n = 0; n < unknowns * unknowns; ++n) {
      SM_DATA_D(matrix)[n] = mass_entry(n / unknowns, n % unknowns, varies ? t : 0);
    }
    return 0;
  };
  iterative ? ARKodeSetMassTimes(host.mem, nullptr, times, nullptr)
            : ARKodeSetMassFn(host.mem, fill);
}

struct Outcome {
  State times;
  long backtracks;
};

Outcome run(Mass mass, bool iterative, Tolerances tolerances, double exact_solves) {
  Host host(scaled_pulses(mass));
  if (mass == Mass::fixed) attach_mass<false>(host, iterative);
  if (mass == Mass::varying) attach_mass<true>(host, iterative);
  set_tolerances(host, tolerances);
  host.use("ierk47-opt");
  host.attach(IERK_ATS_LDLB, 0.5, {{IERK_EXACT_SOLVES, exact_solves}});
  State before = host.state();
  double start = 0;
  const State times = host.march(22, [&] {
    double squares = 0;
    for (int i = 0; i < unknowns; ++i) squares += std::pow(host.state()[i] - before[i], 2);
    EXPECT_NEAR(host.stats().rate * (host.time - start) / std::sqrt(squares), 1, 1e-9);
    before = host.state();
    start = host.time;
  });
  EXPECT_NEAR(host.state()[0], pulse_solution(22), 1e-5);
  return {times, host.stats().backtracks};
}

TEST(ControllerWithMass, TakesTheSameStepsWithEveryMassMatrixAndTolerance) {
  const Outcome plain = run(Mass::none, false, Tolerances::scalar, 1);
  EXPECT_GT(plain.backtracks, 0);
  for (const Mass mass : {Mass::none, Mass::fixed, Mass::varying}) {
    for (const bool iterative : {false, true}) {
      for (int way = 0; way <= static_cast<int>(Tolerances::residual_function); ++way) {
        SCOPED_TRACE(testing::PrintToString(std::tuple(static_cast<int>(mass), iterative, way)));
        const Outcome found = run(mass, iterative, static_cast<Tolerances>(way), way % 2);
        ASSERT_EQ(found.times.size(), plain.times.size());
        EXPECT_LT(distance(found.times, plain.times), 1e-3);
        EXPECT_EQ(found.backtracks, plain.backtracks);
      }
    }
  }
}

TEST(ControllerWithMass, LeavesTheWeightsToTheApplication) {
  Host host(scaled_pulses(Mass::fixed));
  attach_mass<false>(host, true);
  ARKodeSStolerances(host.mem, 1e-3, 1e-5);
  ARKodeResStolerance(host.mem, 1e-7);
  host.attach(IERK_ATS_LDLB, 0.5, {{IERK_EXACT_SOLVES, 1}});
  host.march(1);
  const State start = host.state();
  host.evolve(2, ARK_ONE_STEP);
  const auto weights = host.vector(start);
  ARKodeGetErrWeights(host.mem, weights.get());
  const auto residual_weights = host.vector(start);
  ARKodeGetResWeights(host.mem, residual_weights.get());
  for (int i = 0; i < unknowns; ++i) {
    EXPECT_NEAR(NV_Ith_S(weights, i) * (1e-3 * start[i] + 1e-5), 1, 1e-12);
    EXPECT_NEAR(NV_Ith_S(residual_weights, i) * (1e-3 * times_mass(start, 0)[i] + 1e-7), 1, 1e-12);
  }
}

}  // namespace
}  // namespace ierk::test
