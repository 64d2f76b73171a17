#include <ierk/averages.hpp>
#include <ierk/observers.hpp>

#include "flows.hpp"

namespace ierk {
namespace {

TEST(BinnedIntegral, IsTheTrapezoidalRuleAtAnyTimes) {
  std::mt19937 random(3);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  std::normal_distribution normal;
  BinnedIntegral bins;
  double integral = 0;
  double duration = 0;
  double last = 1;
  for (int row = 0; row < 3000; ++row) {
    const double length = row == 0 ? 1e-9 : std::exp(2 * normal(random));
    const double value = 1 + normal(random);
    bins.add(length, last, value);
    integral += length * (std::exchange(last, value) + value) / 2;
    duration += length;
  }
  EXPECT_NEAR(bins.estimate().mean, integral / duration, 1e-12);
  EXPECT_LE(bins.numbers.size(), 514);
}

/// The square of a damped mode under white noise has the mean 1, and a correlation time of 1/2.
TEST(BinnedIntegral, ItsErrorCoversTheTrueMean) {
  std::mt19937 random(4);  // NOLINT(cert-msc32-c,cert-msc51-cpp)
  std::normal_distribution normal;
  for (const auto& [interval, rows] : {std::pair{0.05, 4000}, {3.0, 300}, {0.5, 5000}}) {
    constexpr int runs = 400;
    std::array<double, 2> covered{};
    const double kept = std::exp(-interval);
    for (int run = 0; run < runs; ++run) {
      BinnedIntegral bins;
      double mode = normal(random);
      for (int row = 0; row < rows; ++row) {
        const double before = mode * mode;
        mode = kept * mode + std::sqrt(1 - kept * kept) * normal(random);
        bins.add(interval, before, mode * mode);
      }
      const auto [mean, error, samples] = bins.estimate();
      for (int n = 0; n < 2; ++n)
        covered[n] += std::abs(mean - 1) < (n + 1) * error ? 1.0 / runs : 0;
    }
    // These bounds are three standard deviations of so many runs.
    EXPECT_NEAR(covered[0], 0.683, 0.07) << interval;
    EXPECT_NEAR(covered[1], 0.954, 0.032) << interval;
  }
}

TEST(Averages, OfADecayingCellAreItsIntegrals) {
  const Domain domain = test::quick({{16, 16}});
  const Field cell = domain.sample([](double x, double y) { return std::sin(x) * std::sin(y); });
  const Flow flow{.viscosity = 0.25};
  Simulation run(flow, cell, {.end = 2, .tolerance = 1e-10});
  Observers observers(run, flow, domain, {});
  Sample start(run, 0);
  Averages averages(quantities(flow, {"means", "spectra", "vorticity"}), 1, start);
  observers.add(Schedule(0, 0.001, 2), std::bind_front(&Averages::add, &averages));
  for (observers.observe(); !run.finished(); observers.observe()) run.step();

  std::map<std::string, Quantity::Value> found;
  for (const auto& [name, unit, meaning, value] : averages.results()) found.emplace(name, value);
  const double energy = (std::exp(-1) - std::exp(-2)) / 16;
  EXPECT_NEAR(std::get<double>(found.at("energy_average")), energy, 1e-8);
  EXPECT_NEAR(std::get<std::vector<double>>(found.at("energy_spectrum_average"))[0], energy, 1e-8);
  Field gap = std::get<TracerField>(found.at("vorticity_average")).fluctuation;
  gap.add(-2 * (std::exp(-0.5) - std::exp(-1)), cell);
  EXPECT_LT(gap.norm(), 1e-7);
  EXPECT_EQ(averages.rows(), 1001);
  EXPECT_THAT(averages.warning(), testing::HasSubstr("too short to tell the errors of energy"));
}

}  // namespace
}  // namespace ierk
