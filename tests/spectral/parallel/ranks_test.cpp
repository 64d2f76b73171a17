// Run on several ranks. A deadlock fails by the test's time limit.
#include <ierk/mpi.hpp>

#include "derivatives/derivatives.hpp"

namespace ierk::test {
namespace {

using testing::HasSubstr;
using testing::ThrowsMessage;

class Ranks : public testing::TestWithParam<Backend> {
 protected:
  /// Throws on the last rank alone, once `due`.
  [[nodiscard]] double fail_if(bool due) const {
    if (due && world.rank() == world.size() - 1) throw std::logic_error("on one rank");
    return 1;
  }

  Communicator world = from_mpi(MPI_COMM_WORLD);
  Domain domain{{.points = {16, 16}}, {.threads = 1, .communicator = world, .backend = GetParam()}};
};

TEST_P(Ranks, ACallbackThatThrowsOnOneFailsOnAll) {
  ASSERT_GT(world.size(), 1);
  const auto fails = ThrowsMessage<std::runtime_error>(HasSubstr("on one rank"));
  EXPECT_THAT([&] { (void)domain.sample([&](double, double) { return fail_if(true); }); }, fails);
  EXPECT_THAT([&] { (void)domain.random_vorticity([&](double) { return fail_if(true); }, 1); },
              fails);

  Flow separable = forced(domain);
  separable.forcing[0].amplitude = [&](double t) { return fail_if(t > 0.25); };
  const Flow general{
      .general_forcing = [&](double, double, double t) { return fail_if(t > 0.25); }};
  for (const Flow& flow : {separable, general}) {
    for (const bool implicit_forcing : {false, true}) {
      Simulation run(flow, waves(domain), {.end = 1, .implicit_forcing = implicit_forcing});
      EXPECT_THAT([&] { (void)run.diagnostics(run.vorticity(), 0.5); }, fails);
      EXPECT_THAT([&] { run.advance_to(1); }, fails);
    }
  }
  EXPECT_GT(solve(forced(domain), waves(domain), fixed("euler", 0.1, 2)).norm(), 1);
}

TEST_P(Ranks, EvenIfWhatItThrowsIsNoException) {
  Flow flow = forced(domain);
  flow.forcing[0].amplitude = [&](double) { return world.rank() == 0 ? throw 7 : 1.0; };
  EXPECT_THROW(solve(flow, waves(domain), fixed("euler", 0.1, 2)), std::runtime_error);
}

TEST_P(Ranks, AnErrorKeepsItsSubject) {
  try {
    const Domain thin({.points = {8, 8}, .length = {1, 1e4}}, {.communicator = world});
    FAIL();
  } catch (const BadSetting& error) {
    EXPECT_THAT(error.subjects, testing::ElementsAre("grid.length"));
  }
}

TEST_P(Ranks, TheGeophysicalTermsGiveWhatOneRankGives) {
  const auto diagnostics_on = [](const Domain& own) {
    Simulation run(with_geophysics(own, Control::cfl), waves(own), under(Control::cfl));
    run.advance_to(0.3);
    const Diagnostics found = run.diagnostics(run.vorticity(), run.time());
    return std::vector{run.time(), found.energy, found.potential_enstrophy, found.energy_injection,
                       found.enstrophy_dissipation};
  };
  EXPECT_LT(largest_difference(diagnostics_on(domain), diagnostics_on(quick(domain.grid()))),
            1e-12);
  const Flow bad{.damping = [](double k) { return k > 6.5 ? NAN : 0; }};
  EXPECT_THROW(solve(bad, waves(domain), {.end = 1}), BadSetting);
}

/// On the smallest grid some ranks have no columns, and some have no rows.
TEST(RanksInMixedPrecision, StayNearOneRankInDoublePrecision) {
  const Communicator world = from_mpi(MPI_COMM_WORLD);
  for (const auto points : {std::array{40, 56}, {64, 22}, {6, 8}}) {
    const auto values_on = [&](const Communicator& ranks, Precision precision) {
      const Domain own({points}, {.threads = 1, .communicator = ranks});
      Stepping stepping = fixed("ierk47-opt", 0.2, 10);
      stepping.precision = precision;
      const Field initial =
          own.sample([](double x, double y) { return std::exp(std::sin(x) + std::cos(x - y)); });
      const std::vector<double> values = solve(forced(own), initial, stepping).values();
      const Range rows = Domain({points}, {.threads = 1, .communicator = world}).rows();
      const auto first = values.begin() + (rows.first - own.rows().first) * points[0];
      return std::vector(first, first + rows.count * points[0]);
    };
    const std::vector<double> found = values_on(world, Precision::mixed);
    const double gap = world.max(largest_difference(found, values_on({}, Precision::double_only)));
    EXPECT_LT(gap, 1e-7);
    EXPECT_GT(gap, 1e-12);
  }
}

TEST_P(Ranks, DerivativesGiveWhatOneRankGives) {
  const auto numbers_on = [](const Domain& own, unsigned seed) {
    const Flow flow = random_covered_flow(own, Control::fixed, seed);
    const Stepping stepping = fixed("ierk35-opt", 0.16, 8);
    Linearization run(flow, waves(own), stepping, {0.1, 0.16});
    EXPECT_LT(gap_between_tangent_and_adjoint(run, own), 1e-12);
    const Gradient gradient = gradient_of(run, own);
    std::vector numbers = LyapunovRun(flow, waves(own), stepping, {.count = 2}).exponents().values;
    numbers.insert(numbers.end(), {gradient.vorticity.norm(), gradient.drag, gradient.beta});
    return numbers;
  };
  for (const unsigned seed : {1, 2, 3}) {
    EXPECT_LT(largest_difference(numbers_on(domain, seed), numbers_on(quick(domain.grid()), seed)),
              1e-12);
  }
}

INSTANTIATE_TEST_SUITE_P(OnEachBackend, Ranks, testing::Values(Backend::cpu, Backend::kokkos));

}  // namespace
}  // namespace ierk::test

int main(int count, char** arguments) {
  MPI_Init(&count, &arguments);
  testing::InitGoogleTest(&count, arguments);
  const int failed = RUN_ALL_TESTS();
  MPI_Finalize();
  return failed;
}
