// The nonlinear terms as their formulas read, on whole complex transforms. They share no code with
// the product.
#pragma once

#include <fftw3.h>

#include <valarray>

#include "flows.hpp"
#include "parallel/array.hpp"

namespace ierk::test {

using Values = std::valarray<Complex>;

class Plain {
 public:
  explicit Plain(const Grid& grid, const OfWavenumber& inversion = {})
      : nx_(grid.points[0]),
        ny_(grid.points[1]),
        spacing_(std::sqrt(grid.length[0] / nx_ * grid.length[1] / ny_)) {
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
        if (p > 0 && inversion) to_psi_[p] = inversion(std::hypot(kx, ky));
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

  [[nodiscard]] std::vector<double> leith(const Field& vorticity, double constant) const {
    const Values w_x = backward(dx_ * modes_of(vorticity));
    const Values w_y = backward(dy_ * modes_of(vorticity));
    const Values viscosity =
        Complex(std::pow(constant * spacing_, 3)) * sqrt(w_x * w_x + w_y * w_y);
    return negated(-kept_ * (dx_ * forward(viscosity * w_x) + dy_ * forward(viscosity * w_y)));
  }

  [[nodiscard]] std::vector<double> smagorinsky(const Field& vorticity, double constant) const {
    const std::array<Values, 2> u{dy_ * to_psi_ * modes_of(vorticity),
                                  -dx_ * to_psi_ * modes_of(vorticity)};
    const std::array d{dx_, dy_};
    const auto strain = [&](int i, int j) {
      return backward((d[i] * u[j] + d[j] * u[i]) * Complex(0.5));
    };
    Values squares(dx_.size());
    for (int n = 0; n < 4; ++n) squares += Complex(2) * strain(n / 2, n % 2) * strain(n / 2, n % 2);
    const Values twice_viscosity = Complex(2 * std::pow(constant * spacing_, 2)) * sqrt(squares);
    const auto force = [&](int i) -> Values {
      return dx_ * forward(twice_viscosity * strain(i, 0)) +
             dy_ * forward(twice_viscosity * strain(i, 1));
    };
    return negated(kept_ * (dy_ * force(0) - dx_ * force(1)));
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
  double spacing_;
  std::vector<std::array<int, 2>> index_;
  Values dx_ = Values(std::size_t{1} * nx_ * ny_), dy_ = dx_, to_psi_ = dx_, kept_ = dx_;
};

}  // namespace ierk::test
