#include "tables/linear_algebra.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <numeric>

namespace ierk {
namespace {

void add_multiple(Vector& y, double factor, const Vector& x) {
  for (std::size_t i = 0; i < y.size(); ++i) y[i] += factor * x[i];
}

/// The Jacobi rotation that zeroes a[p][q].
void rotate(Matrix& a, std::size_t p, std::size_t q) {
  const double gap = a[q][q] - a[p][p];  // it may be zero, and a host may trap a division by that
  const double angle = 0.5 * std::atan2(gap < 0 ? -2 * a[p][q] : 2 * a[p][q], std::abs(gap));
  const auto turn = [c = std::cos(angle), s = std::sin(angle)](double& x, double& y) {
    const double turned = c * x - s * y;
    y = s * x + c * y;
    x = turned;
  };
  for (Vector& row : a) turn(row[p], row[q]);
  for (std::size_t j = 0; j < a.size(); ++j) turn(a[p][j], a[q][j]);
}

}  // namespace

double dot(const Vector& x, const Vector& y) {
  return std::inner_product(x.begin(), x.end(), y.begin(), 0.0);
}

Vector times(const Matrix& a, const Vector& x) {
  Vector y;
  for (const Vector& row : a) y.push_back(dot(row, x));
  return y;
}

Vector entrywise_product(const Vector& x, const Vector& y) {
  Vector z(x.size());
  std::transform(x.begin(), x.end(), y.begin(), z.begin(), std::multiplies());
  return z;
}

Matrix transposed(const Matrix& a) {
  Matrix t = a;
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (std::size_t j = 0; j < a.size(); ++j) t[i][j] = a[j][i];
  }
  return t;
}

Vector shortest_solution(Matrix rows, Vector values) {
  Vector x(rows.front().size());
  for (std::size_t i = 0; i < rows.size(); ++i) {  // Gram-Schmidt
    const double square = dot(rows[i], rows[i]);
    if (square < 1e-20) continue;
    add_multiple(x, values[i] / square, rows[i]);
    for (std::size_t j = i + 1; j < rows.size(); ++j) {
      const double overlap = dot(rows[j], rows[i]) / square;
      add_multiple(rows[j], -overlap, rows[i]);
      values[j] -= overlap * values[i];
    }
  }
  return x;
}

Vector symmetric_eigenvalues(const Matrix& a) {
  constexpr int sweeps = 20;  // convergence is quadratic; a table needs about six
  Matrix twice = transposed(a);
  for (std::size_t i = 0; i < a.size(); ++i) add_multiple(twice[i], 1, a[i]);
  for (int sweep = 0; sweep < sweeps; ++sweep) {
    for (std::size_t p = 0; p < a.size(); ++p) {
      for (std::size_t q = p + 1; q < a.size(); ++q) {
        if (twice[p][q] != 0) rotate(twice, p, q);
      }
    }
  }
  Vector values;
  for (std::size_t i = 0; i < a.size(); ++i) values.push_back(twice[i][i] / 2);
  std::sort(values.begin(), values.end());
  return values;
}

double spectral_norm(const Matrix& a) {
  Matrix gram;
  for (const Vector& row : a) gram.push_back(times(a, row));
  return std::sqrt(symmetric_eigenvalues(gram).back());
}

}  // namespace ierk
