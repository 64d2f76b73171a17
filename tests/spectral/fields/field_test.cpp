#include <filesystem>
#include <fstream>
#include <numeric>

#include "flows.hpp"

namespace ierk::test {
namespace {

TEST(Field, ObeysParsevalAndSurvivesTheRoundTrip) {
  for (const bool dealias : {true, false}) {
    for (const Grid& grid : awkward_grids(dealias)) {
      const Field field = white_noise(quick(grid, 2));
      const std::vector<double> values = field.values();
      const double cell = grid.length[0] * grid.length[1] / static_cast<double>(values.size());
      const double square = std::inner_product(values.begin(), values.end(), values.begin(), 0.0);
      EXPECT_NEAR(field.norm() / std::sqrt(cell * square), 1, 1e-14);
      EXPECT_LT(distance(field.domain().transform(values), field), 1e-15);
    }
  }
}

TEST(Field, DropsTheMeanAndKnowsItsVelocity) {
  const Domain domain = quick({{12, 15}, {pi, 4 * pi}});
  double mean = 0;
  const Field vorticity =
      domain.sample([](double x, double y) { return 7 + 5 * std::sin(2 * x + y); }, &mean);
  const Field cosine = domain.sample([](double x, double y) { return std::cos(2 * x + y); });
  EXPECT_NEAR(mean, 7, 1e-14);
  EXPECT_NEAR(vorticity.values()[1], 5 * std::sin(pi / 6), 1e-14);
  EXPECT_NEAR(stream_function(vorticity).values()[1], std::sin(pi / 6), 1e-14);
  EXPECT_LT(distance(velocity(vorticity)[0], cosine), 1e-14);
  EXPECT_NEAR(velocity(vorticity)[1].values()[0], -2, 1e-14);

  std::vector<double> values(std::size_t{12} * 15);
  vorticity.write_values(values);
  EXPECT_NEAR(values[13], 5 * std::sin(pi / 6 + 4 * pi / 15), 1e-14);
  EXPECT_THROW(vorticity.write_values(std::span(values).subspan(1)), BadInput);
}

TEST(Field, ResamplesByInterpolation) {
  for (const Grid& grid : awkward_grids(false)) {
    const Field coarse = white_noise(quick(grid));
    Grid doubled = grid;
    for (int& points : doubled.points) points *= 2;
    const Field fine = quick(doubled).resample(coarse);
    const std::vector<double> all = fine.values();
    std::vector<double> shared;
    for (std::size_t p = 0; p < all.size(); p += 2) {
      if (p / doubled.points[0] % 2 == 0) shared.push_back(all[p]);
    }
    EXPECT_LT(largest_difference(shared, coarse.values()), 1e-13);
    EXPECT_LT(distance(coarse.domain().resample(fine), coarse), 1e-14);
    EXPECT_LT(distance(coarse.domain().resample(coarse), coarse), 1e-14);
  }
}

TEST(Field, ARandomOneHasItsSpectrumAtAnyResolution) {
  const auto spectrum = [](double k) { return k < 9 ? k * k * std::exp(-k) : 0; };
  const Domain domain = quick({.points = {32, 32}});
  const Field field = domain.random_vorticity(spectrum, 5);
  const Spectra spectra = Simulation({}, field, {.end = 1}).spectra(field);
  for (std::size_t n = 0; n < spectra.energy.size(); ++n) {
    EXPECT_NEAR(spectra.energy[n], spectrum(spectra.wavenumber[n]), 1e-14);
  }
  EXPECT_LT(distance(domain.transform(field.values()), field), 1e-14);  // it is real
  EXPECT_LT(distance(domain.resample(quick({.points = {45, 64}}, 2).random_vorticity(spectrum, 5)),
                     field),
            1e-14);
  EXPECT_GT(distance(domain.random_vorticity(spectrum, 6), field), 1);
}

TEST(Field, ARandomOneIsIsotropicInTheCornersOfTheGrid) {
  const Field field =
      quick({.points = {64, 64}}).random_vorticity([](double k) { return std::pow(k, -3); }, 1);
  const auto power = [&](int i, int j) { return std::norm(field.coefficients()[43 * i + j]); };
  EXPECT_NEAR(power(21, 21) / power(21, 0), 0.5, 0.1);
}

TEST(Field, AGaussianOneHasItsCovarianceAndItsTails) {
  const Domain domain = quick({{64, 64}, {1, 2}});
  const auto covariance = [](double k) { return 1 / (49 + k * k); };
  const Field field = domain.gaussian_field(covariance, 3);
  std::array<double, 3> moments{};  // of the real and imaginary parts, in units of their deviation
  for (int i = 1; i <= 21; ++i) {
    for (int place = 0; place < 43; ++place) {
      const double k = std::hypot(2 * pi * i, pi * (place <= 21 ? place : place - 43));
      const std::complex<double> z =
          field.coefficients()[43 * i + place] / std::sqrt(covariance(k));
      for (const double part : {z.real(), z.imag()}) {
        for (int n = 0; n < 3; ++n) moments[n] += std::pow(part, 1 << n) / (2 * 21 * 43);
      }
    }
  }
  EXPECT_NEAR(moments[0], 0, 0.08);  // each to over three standard errors
  EXPECT_NEAR(moments[1], 1, 0.11);
  EXPECT_NEAR(moments[2], 3, 0.75);  // random phases alone would give 1.5
  EXPECT_LT(distance(domain.transform(field.values()), field), 1e-14);  // it is real
  EXPECT_LT(
      distance(domain.resample(quick({{96, 80}, {1, 2}}).gaussian_field(covariance, 3)), field),
      1e-14);
}

TEST(Field, TakesTheCurlAndMeasuresTheDivergence) {
  const Domain domain = quick({.points = {16, 16}});
  std::array<Field, 2> vector = velocity(waves(domain));
  EXPECT_LT(divergent_share(vector), 1e-30);
  EXPECT_LT(distance(vorticity_of_stream_function(stream_function(waves(domain))), waves(domain)),
            1e-15);
  const double norm = std::hypot(vector[0].norm(), vector[1].norm());
  const Field gradient = domain.sample([](double x, double) { return std::sin(x); });
  vector[0].add(norm / gradient.norm(), gradient);
  EXPECT_NEAR(divergent_share(vector), 0.5, 1e-15);
  EXPECT_LT(distance(curl(vector), waves(domain)), 1e-14);
}

TEST(Field, ShiftsAndKnowsWhatACoarserGridWouldDrop) {
  const Domain domain = quick({.points = {40, 36}, .dealias = false});
  const auto moved = [&](double dx, double dy) {
    return domain.sample([=](double x, double y) {
      return std::cos(x - dx) + 2 * std::sin(3 * (x - dx) - 12 * (y - dy));
    });
  };
  EXPECT_LT(distance(shifted(moved(0, 0), {0.3, -1}), moved(0.3, -1)), 1e-14);
  const Truncation found = truncation(moved(0, 0), {.points = {32, 32}}, 1e-8);
  EXPECT_NEAR(found.lost_share, 0.8, 1e-14);
  EXPECT_THAT(found.points_needed, testing::ElementsAre(10, 37));
}

TEST(Comparators, KeepANaNWhereverItStands) {
  for (const std::vector<double>& values : {std::vector<double>{NAN, 5}, {5, NAN}})
    EXPECT_TRUE(std::isnan(largest_difference(values, {0, 0})));
}

TEST(Domain, LeavesTheApplicationsLogAlone) {
  const std::string path = testing::TempDir() + "ierk-log-" + std::to_string(getpid());
  std::ofstream(path) << "an earlier warning\n";
  setenv("SUNLOGGER_WARNING_FILENAME", path.c_str(), 1);
  quick({.points = {8, 8}});
  unsetenv("SUNLOGGER_WARNING_FILENAME");
  EXPECT_EQ(std::filesystem::file_size(path), 19);
  std::filesystem::remove(path);
}

TEST(Field, RefusesWhatIsImpossible) {
  using testing::HasSubstr;
  const Domain domain = quick({.points = {8, 8}});
  EXPECT_THAT([&] { return domain.sample([](double x, double) { return std::sqrt(3 - x); }); },
              testing::ThrowsMessage<BadInput>(HasSubstr("at x = 3.14159, y = 0")));
  EXPECT_THROW(quick({.points = {8, 0}}), BadInput);
  EXPECT_THROW(quick({{8, 8}, {1, NAN}}), BadInput);
  EXPECT_THROW((void)domain.transform(std::vector<double>(63)), BadInput);
  EXPECT_THROW(Field(domain).add(1, Field(quick({.points = {8, 8}}))), BadInput);
}

}  // namespace
}  // namespace ierk::test
