#include "problems.hpp"

#include <array>
#include <cmath>
#include <complex>
#include <numbers>

namespace ierk::benchmark {
namespace {

using std::numbers::pi;
using Complex = std::complex<double>;
using Function = std::function<double(double)>;

/// u_t + a u u_x = diffusivity u_xx + reaction(u), by central differences between two walls.
struct ScalarEquation {
  double left, right;
  int points;
  double diffusivity;
  double advection = 0;
  Function reaction = [](double) { return 0.0; };
  /// It is read at the start, and at the walls for all time.
  std::function<double(double x, double t)> data;
};

/// The diffusion is implicit.
Problem between_walls(const char* name, double end, const ScalarEquation& e) {
  const double dx = (e.right - e.left) / (e.points + 1);
  const auto neighbours = [=](double t, const double* u, int i) {
    return std::pair{i > 0 ? u[i - 1] : e.data(e.left, t),
                     i < e.points - 1 ? u[i + 1] : e.data(e.right, t)};
  };
  Problem problem{.name = name, .end = end};
  for (int i = 1; i <= e.points; ++i) problem.initial.push_back(e.data(e.left + i * dx, 0));
  problem.explicit_term = [=](double t, const double* u, double* f) {
    for (int i = 0; i < e.points; ++i) {
      const auto [west, east] = neighbours(t, u, i);
      f[i] = e.reaction(u[i]) - e.advection * (east * east - west * west) / (4 * dx);
    }
  };
  problem.implicit_term = [=](double t, const double* u, double* f) {
    for (int i = 0; i < e.points; ++i) {
      const auto [west, east] = neighbours(t, u, i);
      f[i] = e.diffusivity * (west - 2 * u[i] + east) / (dx * dx);
    }
  };
  return problem;
}

/// u_t = L u + M nonlinearity(u) on a periodic interval, where L and M are given by their symbols.
struct PeriodicEquation {
  double length;
  std::function<Complex(double k)> linear, outer;
  Function nonlinearity, initial;
};

constexpr int fourier_points = 128;
using Samples = std::array<Complex, fourier_points>;

/// The discrete Fourier transform, by Stockham's algorithm. The plugin has no FFT library.
Samples fourier_transform(Samples x) {
  constexpr int half = fourier_points / 2;
  static const Samples roots = [] {
    Samples values;
    for (int j = 0; j < half; ++j) values[j] = std::polar(1.0, -pi * j / half);
    return values;
  }();
  for (int stride = 1; stride <= half; stride *= 2) {
    const Samples old = x;
    for (int start = 0; start < half; start += stride) {
      for (int j = start; j < start + stride; ++j) {
        x[start + j] = old[j] + old[j + half];
        x[start + j + stride] = (old[j] - old[j + half]) * roots[start];
      }
    }
  }
  return x;
}

/// Fourier collocation with L implicit. The state holds the coefficients of cos(kx) and -sin(kx)
/// in an orthonormal basis, so it has the norm of u, and L is a band matrix.
Problem in_fourier_space(const char* name, double end, const PeriodicEquation& e) {
  constexpr int n = fourier_points;
  const auto scale = [](int m) { return m == 0 ? std::sqrt(1.0 / n) : std::sqrt(2.0 / n); };
  const auto to_modes = [=](const Samples& u, double* modes) {
    const Samples sums = fourier_transform(u);
    for (int m = 0; m < n / 2; ++m) {
      modes[2 * m] = scale(m) * sums[m].real();
      modes[2 * m + 1] = scale(m) * sums[m].imag();
    }
  };
  Samples linear, outer;
  for (int m = 0; m < n / 2; ++m) {
    linear[m] = e.linear(2 * pi * m / e.length);
    outer[m] = e.outer(2 * pi * m / e.length);
  }
  const auto multiply = [=](const Samples& symbol, const double* modes, double* result) {
    for (int j = 0; j < n; j += 2) {
      const Complex product = symbol[j / 2] * Complex(modes[j], modes[j + 1]);
      result[j] = product.real();
      result[j + 1] = product.imag();
    }
  };
  Problem problem{.name = name, .end = end, .initial = State(n)};
  Samples initial;
  for (int i = 0; i < n; ++i) initial[i] = e.initial(e.length * i / n);
  to_modes(initial, problem.initial.data());
  problem.explicit_term = [=](double, const double* modes, double* f) {
    Samples u;
    for (int m = 0; m < n / 2; ++m) u[m] = scale(m) * Complex(modes[2 * m], -modes[2 * m + 1]);
    u = fourier_transform(u);
    for (Complex& value : u) value = e.nonlinearity(value.real());
    to_modes(u, f);
    multiply(outer, f, f);
  };
  problem.implicit_term = [=](double, const double* modes, double* f) {
    multiply(linear, modes, f);
  };
  return problem;
}

/// Two species on [0, 1], with A = 1, B = 3 and an implicit diffusivity of 0.02.
Problem brusselator() {
  constexpr int n = 100;
  constexpr double rate = 0.02 * (n + 1) * (n + 1);
  Problem problem{.name = "Brusselator", .end = 10, .half_bandwidth = 2};
  for (int i = 1; i <= n; ++i)
    problem.initial.insert(problem.initial.end(), {1 + std::sin(2 * pi * i / (n + 1)), 3});
  problem.explicit_term = [](double, const double* y, double* f) {
    for (int j = 0; j < 2 * n; j += 2) {
      f[j + 1] = 3 * y[j] - y[j] * y[j] * y[j + 1];
      f[j] = 1 - y[j] - f[j + 1];
    }
  };
  problem.implicit_term = [](double, const double* y, double* f) {
    for (int j = 0; j < 2 * n; ++j) {
      const double wall = j % 2 == 0 ? 1 : 3;
      f[j] = rate * ((j >= 2 ? y[j - 2] : wall) - 2 * y[j] + (j < 2 * n - 2 ? y[j + 2] : wall));
    }
  };
  return problem;
}

/// A smooth step turns into a travelling front.
Problem fisher() {
  return between_walls("Fisher-KPP", 15,
                       {.left = -20,
                        .right = 60,
                        .points = 400,
                        .diffusivity = 1,
                        .reaction = [](double u) { return u * (1 - u); },
                        .data = [](double x, double) { return 1 / (1 + std::exp(2 * x)); }});
}

/// A rod that loses heat by radiation, with one end at an oscillating temperature.
Problem heated_rod() {
  const auto data = [](double x, double t) { return 1 + (1 - x) * std::sin(2 * pi * t) / 2; };
  return between_walls("Heated rod", 2.2,
                       {.left = 0,
                        .right = 1,
                        .points = 100,
                        .diffusivity = 1,
                        .reaction = [](double u) { return 1 - u * u * u * u; },
                        .data = data});
}

/// Two fronts that merge and leave the interval. The walls follow the exact solution.
Problem burgers() {
  constexpr double viscosity = 0.02;
  const auto exact = [](double x, double t) {
    const double a = std::exp(-0.05 * (x - 0.5 + 4.95 * t) / viscosity);
    const double b = std::exp(-0.25 * (x - 0.5 + 0.75 * t) / viscosity);
    const double c = std::exp(-0.5 * (x - 0.375) / viscosity);
    return (0.1 * a + 0.5 * b + c) / (a + b + c);
  };
  return between_walls("Burgers", 1.1,
                       {.left = 0,
                        .right = 1,
                        .points = 200,
                        .diffusivity = viscosity,
                        .advection = 1,
                        .data = exact});
}

/// u_t + u_x = -k u + 2k v and v_t = k u - 2k v + 1, with k = 1e6 and the inflow 1 - sin(12t)^4.
/// The advection is explicit, by upwind differences of third order away from the ends.
Problem advection_reaction() {
  constexpr int n = 100;
  constexpr double k = 1e6;
  Problem problem{.name = "Advection-reaction", .end = 1};
  for (int i = 1; i <= n; ++i) {
    const double u = 1 + static_cast<double>(i) / n;
    problem.initial.insert(problem.initial.end(), {u, (k * u + 1) / (2 * k)});
  }
  problem.explicit_term = [](double t, const double* y, double* f) {
    const auto u = [&](int i) { return i < 0 ? 1 - std::pow(std::sin(12 * t), 4) : y[2 * i]; };
    for (int i = 0; i < n; ++i) {
      f[2 * i] = -n * (i == 0       ? (u(1) - u(-1)) / 2
                       : i == n - 1 ? (3 * u(i) - 4 * u(i - 1) + u(i - 2)) / 2
                                    : (2 * u(i + 1) + 3 * u(i) - 6 * u(i - 1) + u(i - 2)) / 6);
      f[2 * i + 1] = 0;
    }
  };
  problem.implicit_term = [](double, const double* y, double* f) {
    for (int j = 0; j < 2 * n; j += 2) {
      f[j] = k * (2 * y[j + 1] - y[j]);
      f[j + 1] = 1 - f[j];
    }
  };
  return problem;
}

/// The density, momentum and flux of Broadwell's gas on a periodic [0, 20], by central differences.
/// The collisions are implicit and nonlinear, with a mean free path of 1e-3.
Problem broadwell() {
  constexpr int n = 64;
  Problem problem{.name = "Broadwell", .end = 10, .half_bandwidth = 2, .is_linear = false};
  for (int i = 0; i < n; ++i) {
    const double density = 1 + 0.3 * std::sin(2 * pi * i / n);
    const double speed = 0.5 + 0.1 * std::sin(2 * pi * i / n);
    problem.initial.insert(problem.initial.end(),
                           {density, density * speed, density * (1 + speed * speed) / 2});
  }
  problem.explicit_term = [](double, const double* y, double* f) {
    for (int j = 0; j < 3 * n; j += 3) {
      const auto slope = [&](int c) {
        return (y[(j + 3) % (3 * n) + c] - y[(j + 3 * n - 3) % (3 * n) + c]) * n / 40;
      };
      f[j] = f[j + 2] = -slope(1);
      f[j + 1] = -slope(2);
    }
  };
  problem.implicit_term = [](double, const double* y, double* f) {
    for (int j = 0; j < 3 * n; j += 3) {
      f[j] = f[j + 1] = 0;
      f[j + 2] = (y[j] * y[j] + y[j + 1] * y[j + 1] - 2 * y[j] * y[j + 2]) / 2e-3;
    }
  };
  return problem;
}

Problem allen_cahn() {
  const auto data = [](double x, double) { return 0.53 * x - 0.47 * std::sin(1.5 * pi * x); };
  return between_walls("Allen-Cahn", 10,
                       {.left = -1,
                        .right = 1,
                        .points = 200,
                        .diffusivity = 0.01,
                        .reaction = [](double u) { return u - u * u * u; },
                        .data = data});
}

/// u_t = 0.01 (u^3 - u - 0.001 u_xx)_xx.
Problem cahn_hilliard() {
  const auto initial = [](double x) {
    return 0.2 * std::pow(std::sin(4 * pi * x), 5) - 0.8 * std::sin(pi * x);
  };
  return in_fourier_space("Cahn-Hilliard", 12,
                          {.length = 2,
                           .linear = [](double k) { return 0.01 * k * k * (1 - 0.001 * k * k); },
                           .outer = [](double k) { return -0.01 * k * k; },
                           .nonlinearity = [](double u) { return u * u * u; },
                           .initial = initial});
}

/// u_t + u u_x + u_xx + u_xxxx = 0.
Problem kuramoto_sivashinsky() {
  const auto initial = [](double x) { return std::cos(x / 16) * (1 + std::sin(x / 16)); };
  return in_fourier_space("Kuramoto-Sivashinsky", 30,
                          {.length = 32 * pi,
                           .linear = [](double k) { return k * k * (1 - k * k); },
                           .outer = [](double k) { return Complex(0, -k / 2); },
                           .nonlinearity = [](double u) { return u * u; },
                           .initial = initial});
}

/// u_t + u u_x + 0.022^2 u_xxx = 0, in which a cosine breaks up into solitons.
Problem korteweg_de_vries() {
  const auto dispersion = [](double k) { return Complex(0, 0.022 * 0.022 * k * k * k); };
  return in_fourier_space("Korteweg-de Vries", 3.6 / pi,
                          {.length = 2,
                           .linear = dispersion,
                           .outer = [](double k) { return Complex(0, -k / 2); },
                           .nonlinearity = [](double u) { return u * u; },
                           .initial = [](double x) { return std::cos(pi * x); }});
}

}  // namespace

std::vector<Problem> standard_problems() {
  return {brusselator(),          fisher(),           heated_rod(), burgers(),
          advection_reaction(),   broadwell(),        allen_cahn(), cahn_hilliard(),
          kuramoto_sivashinsky(), korteweg_de_vries()};
}

}  // namespace ierk::benchmark
