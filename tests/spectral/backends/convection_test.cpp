#include "backends/backends.hpp"
#include "flow/navier_stokes.hpp"
#include "plain.hpp"

namespace ierk::test {
namespace {

Field tendency_of(const Field& vorticity, double* frequency = nullptr) {
  NavierStokes model(vorticity.domain(), make_kernels, {}, false);
  const Owned<N_Vector> tendency = model.kernels().new_vector(0);
  model.explicit_terms(0, model.kernels().vector_of(vorticity).get(), tendency.get(), true);
  if (frequency != nullptr) *frequency = model.frequencies().local;
  return model.kernels().export_field(tendency.get());
}

TEST(Convection, EqualsThePlainFormAndConservesEnstrophy) {
  for (const bool dealias : {true, false}) {
    for (const Grid& grid : awkward_grids(dealias)) {
      for (const int threads : {1, 2}) {
        SCOPED_TRACE(testing::PrintToString(std::tuple(grid.points, dealias, threads)));
        const Field vorticity = white_noise(quick(grid, threads), threads);
        const Field tendency = tendency_of(vorticity);
        ASSERT_GT(tendency.norm(), 1e-3);
        EXPECT_LT(largest_difference(tendency.values(), Plain(grid).skew_form(vorticity)), 1e-13);
        EXPECT_LT(std::abs(N_VDotProd(tendency.vector(), vorticity.vector())),
                  1e-14 * tendency.norm() * vorticity.norm());
      }
    }
  }
}

/// Mostly with small factors, for which the tuned back end has passes of its own.
int random_length(std::mt19937& random) {
  if (random() % 4 == 0) return static_cast<int>(4 + random() % 80);
  constexpr std::array factors{2, 2, 2, 2, 3, 3, 5, 7};
  int length = 1;
  for (const auto least = 4 + random() % 40; length < static_cast<int>(least);)
    length *= factors[random() % factors.size()];
  return length;
}

TEST(Convection, EqualsThePlainFormAtEverySimdWidthOnRandomSizes) {
  std::vector<std::array<int, 2>> sizes{{128, 256}, {1024, 24}, {512, 10},  {11, 768},
                                        {4096, 6},  {30, 1000}, {193, 176}, {264, 2 * 197}};
  std::mt19937 random(5);
  while (sizes.size() < 40) sizes.push_back({random_length(random), random_length(random)});
  for (const auto points : sizes) {
    for (const bool dealias : {true, false}) {
      const Grid grid{points, {3.0, 1.7}, dealias};
      const Field vorticity = white_noise(quick(grid, 2));
      const std::vector<double> expected = Plain(grid).skew_form(vorticity);
      for (const char* bits : {"128", "256", "512"}) {  // each as far as the processor allows
        setenv("IERK_SIMD_BITS", bits, 1);
        EXPECT_LT(largest_difference(tendency_of(vorticity).values(), expected),
                  1e-13 * *std::max_element(expected.begin(), expected.end()))
            << points[0] << " by " << points[1] << " at " << bits << " bits";
      }
      unsetenv("IERK_SIMD_BITS");
    }
  }
}

TEST(Convection, OfTracersEqualsThePlainFormAtEverySimdWidth) {
  for (const bool dealias : {true, false}) {
    std::vector<Grid> grids = awkward_grids(dealias);
    for (const auto points : {std::array{64, 40}, {197, 24}})
      grids.push_back({points, {3.0, 1.7}, dealias});
    for (const Grid& grid : grids) {
      const Domain domain = quick(grid, 2);
      const FlowState state{white_noise(domain),
                            {{white_noise(domain, 2)}, {white_noise(domain, 3), 7}}};
      for (const char* bits : {"128", "256", "512"}) {
        setenv("IERK_SIMD_BITS", bits, 1);
        NavierStokes model(domain, make_kernels, {.tracers = {{}, {}}}, false);
        const Owned<N_Vector> tendency = model.import_state(state);
        for (int again = 0; again < 2; ++again)  // what the first leaves behind must not matter
          model.explicit_terms(0, model.import_state(state).get(), tendency.get(), false);
        const FlowState found = model.export_state(tendency.get());
        EXPECT_LT(distance(found.vorticity, tendency_of(state.vorticity)), 1e-14);
        for (int n = 0; n < 2; ++n) {
          EXPECT_LT(largest_difference(
                        found.tracers[n].fluctuation.values(),
                        Plain(grid).skew_form(state.vorticity, state.tracers[n].fluctuation)),
                    1e-12)
              << grid.points[0] << " by " << grid.points[1] << " at " << bits << " bits";
        }
      }
      unsetenv("IERK_SIMD_BITS");
    }
  }
}

/// Each bit of `terms` switches one on. Every combination has its own forms.
void expect_plain_terms(const Grid& grid, int terms) {
  const Domain domain = quick(grid, 2);
  const FlowState state{white_noise(domain), {{white_noise(domain, 2)}}};
  Flow flow{.tracers = {{}}};
  OfWavenumber inversion = [](double k) { return 1 / (k * k); };
  if (terms % 3 == 1) inversion = flow.inversion = [](double k) { return 1 / k; };
  if (terms % 3 == 2) {
    flow.deformation_radius = 0.2;
    inversion = [](double k) { return 1 / (k * k + 25); };
  }
  if (terms / 3 % 2 == 1) flow.topography = white_noise(domain, 3);
  if (terms / 6 % 2 == 1) flow.leith = 0.3;
  if (terms / 12 == 1) flow.smagorinsky = 0.4;

  const Plain plain(grid, inversion);
  Field carried = flow.topography.value_or(Field(domain));
  carried.add(1, state.vorticity);
  Field expected = domain.transform(plain.skew_form(state.vorticity, carried));
  expected.add(1, domain.transform(plain.leith(state.vorticity, flow.leith.value_or(0))));
  expected.add(1,
               domain.transform(plain.smagorinsky(state.vorticity, flow.smagorinsky.value_or(0))));

  NavierStokes model(domain, make_kernels, flow, false);
  const Owned<N_Vector> tendency = model.import_state(state);
  for (const bool finds_peaks : {true, false})
    model.explicit_terms(0, model.import_state(state).get(), tendency.get(), finds_peaks);
  const FlowState found = model.export_state(tendency.get());
  EXPECT_LT(distance(found.vorticity, expected), 1e-13);
  EXPECT_LT(
      distance(found.tracers[0].fluctuation,
               domain.transform(plain.skew_form(state.vorticity, state.tracers[0].fluctuation))),
      1e-13);
  if (terms >= 6) return;
  EXPECT_LT(std::abs(N_VDotProd(found.vorticity.vector(), carried.vector())),
            1e-14 * found.vorticity.norm() * carried.norm());
}

TEST(Convection, AndTheClosuresEqualTheirPlainFormsInEveryCombination) {
  for (const bool dealias : {true, false}) {
    std::vector<Grid> grids = awkward_grids(dealias);
    grids.push_back({{64, 40}, {3.0, 1.7}, dealias});
    for (int terms = 0; terms < 24; ++terms) {
      for (int width = 0; width < 3; ++width) {
        const Grid& grid = grids[(terms + 4 * width) % grids.size()];
        SCOPED_TRACE(testing::PrintToString(std::tuple(grid.points, dealias, terms, width)));
        setenv("IERK_SIMD_BITS", std::array{"128", "256", "512"}[width], 1);
        expect_plain_terms(grid, terms);
      }
    }
  }
  unsetenv("IERK_SIMD_BITS");
}

TEST(Convection, DealiasedEqualsADirectConvolution) {
  for (const Grid& grid : awkward_grids(true)) {
    const Field vorticity = white_noise(quick(grid));
    EXPECT_LT(
        largest_difference(tendency_of(vorticity).values(), Plain(grid).convolution(vorticity)),
        1e-13);
  }
}

TEST(Convection, FindsTheHighestFrequency) {
  for (const bool dealias : {true, false}) {
    const Domain domain = quick({.points = {16, 24}, .dealias = dealias}, 2);
    const Field shear =
        domain.sample([](double, double y) { return 6 * std::cos(2 * y); });  // |u| <= 3
    double frequency = 0;
    tendency_of(shear, &frequency);
    EXPECT_NEAR(frequency, dealias ? 15 : 24, 1e-12);
  }
}

}  // namespace
}  // namespace ierk::test
