#include <fftw3.h>

#include <valarray>

#include "backends/backends.hpp"
#include "flow/navier_stokes.hpp"
#include "flows.hpp"

namespace ierk::test {
namespace {

using Values = std::valarray<Complex>;

/// Convection as its formula reads, on whole complex transforms. It shares no code with the
/// product.
class Plain {
 public:
  explicit Plain(const Grid& grid) : nx_(grid.points[0]), ny_(grid.points[1]) {
    for (int j = 0; j < ny_; ++j) {
      for (int i = 0; i < nx_; ++i) {
        const int m = 2 * i <= nx_ ? i : i - nx_;
        const int n = 2 * j <= ny_ ? j : j - ny_;
        const double kx = 2 * pi * m / grid.length[0];
        const double ky = 2 * pi * n / grid.length[1];
        const std::size_t p = index_.size();
        index_.push_back({m, n});
        dx_[p] = Complex(0, 2 * m == nx_ ? 0 : kx);
        dy_[p] = Complex(0, 2 * n == ny_ ? 0 : ky);
        to_psi_[p] = p == 0 ? 0 : 1 / (kx * kx + ky * ky);
        kept_[p] = !grid.dealias || (3 * std::abs(m) < nx_ && 3 * std::abs(n) < ny_) ? 1 : 0;
      }
    }
  }

  [[nodiscard]] std::vector<double> skew_form(const Field& vorticity) const {
    return skew_form(vorticity, vorticity);
  }

  [[nodiscard]] std::vector<double> skew_form(const Field& vorticity, const Field& carried) const {
    const Values u = backward(dy_ * to_psi_ * modes_of(vorticity));
    const Values v = backward(-dx_ * to_psi_ * modes_of(vorticity));
    const Values w = modes_of(carried);
    const Values advective = forward(u * backward(dx_ * w) + v * backward(dy_ * w));
    const Values divergence = dx_ * forward(u * backward(w)) + dy_ * forward(v * backward(w));
    return negated(kept_ * (advective + divergence) * Complex(0.5));
  }

  /// u.grad(w) as a sum over all pairs of modes, in which nothing can alias.
  [[nodiscard]] std::vector<double> convolution(const Field& vorticity) const {
    const Values w = modes_of(vorticity) * kept_;
    Values c(w.size());
    for (std::size_t p = 0; p < w.size(); ++p) {
      for (std::size_t q = 0; q < w.size(); ++q) {
        const int m = index_[p][0] + index_[q][0];
        const int n = index_[p][1] + index_[q][1];
        if (3 * std::abs(m) >= nx_ || 3 * std::abs(n) >= ny_) continue;
        c[(n + ny_) % ny_ * nx_ + (m + nx_) % nx_] +=
            to_psi_[p] * w[p] * (dy_[p] * dx_[q] - dx_[p] * dy_[q]) * w[q];
      }
    }
    return negated(c);
  }

 private:
  [[nodiscard]] Values transformed(Values data, int sign) const {
    auto* raw = reinterpret_cast<fftw_complex*>(&data[0]);
    fftw_plan plan = fftw_plan_dft_2d(ny_, nx_, raw, raw, sign, FFTW_ESTIMATE);
    fftw_execute(plan);
    fftw_destroy_plan(plan);
    return data;
  }
  [[nodiscard]] Values forward(const Values& data) const {
    return transformed(data, -1) / Complex(nx_ * ny_);
  }
  [[nodiscard]] Values backward(const Values& data) const { return transformed(data, 1); }

  [[nodiscard]] Values modes_of(const Field& field) const {
    Values values(index_.size());
    std::copy_n(field.values().begin(), values.size(), std::begin(values));
    return forward(values);
  }

  [[nodiscard]] std::vector<double> negated(const Values& modes) const {
    std::vector<double> values;
    for (const Complex value : backward(modes)) values.push_back(-value.real());
    return values;
  }

  int nx_;
  int ny_;
  std::vector<std::array<int, 2>> index_;
  Values dx_ = Values(std::size_t{1} * nx_ * ny_), dy_ = dx_, to_psi_ = dx_, kept_ = dx_;
};

Field tendency_of(const Field& vorticity, double* frequency = nullptr) {
  const std::unique_ptr<FlowKernels> kernels = make_kernels(vorticity.domain());
  const Owned<N_Vector> tendency = kernels->new_vector(0);
  kernels->set_convection(kernels->vector_of(vorticity).get(), tendency.get(), true);
  const double found = kernels->convective_frequency();
  if (frequency != nullptr) *frequency = found;
  return kernels->export_field(tendency.get());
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
        NavierStokes model(domain, make_kernels(domain, 2), {.tracers = {{}, {}}}, false);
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
