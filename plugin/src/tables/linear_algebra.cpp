#include "tables/linear_algebra.hpp"

#include <algorithm>
#include <cmath>
#include <functional>
#include <ierk/trees.hpp>
#include <numeric>

namespace ierk {
namespace {

constexpr double negligible_square = 1e-20;

template <class Real>
void add_multiple(std::vector<Real>& y, Real factor, const std::vector<Real>& x) {
  for (std::size_t i = 0; i < y.size(); ++i) y[i] += factor * x[i];
}

/// Modified Gram-Schmidt: each of the first `count` vectors is projected out of all later ones,
/// unless it depends on earlier ones. Entry [j][i] of the result is the multiple of i taken from j.
template <class Real>
std::vector<std::vector<Real>> orthogonalize(std::vector<std::vector<Real>>& vectors,
                                             std::size_t count) {
  std::vector overlaps(vectors.size(), std::vector<Real>(count));
  for (std::size_t i = 0; i < count; ++i) {
    const auto dot_with = [&own = vectors[i]](const std::vector<Real>& other) {
      return std::inner_product(own.begin(), own.end(), other.begin(), Real{});
    };
    const Real square = dot_with(vectors[i]);
    if (square < negligible_square) continue;
    for (std::size_t j = i + 1; j < vectors.size(); ++j) {
      overlaps[j][i] = dot_with(vectors[j]) / square;
      add_multiple(vectors[j], -overlaps[j][i], vectors[i]);
    }
  }
  return overlaps;
}

/// The Jacobi rotation that zeroes a[p][q].
void rotate(Matrix& a, std::size_t p, std::size_t q) {
  // The gap may be zero, and a host may trap a division by zero.
  const double gap = a[q][q] - a[p][p];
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
  y.reserve(a.size());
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
  const Matrix overlaps = orthogonalize(rows, rows.size());
  Vector x(rows.front().size());
  for (std::size_t j = 0; j < rows.size(); ++j) {
    for (std::size_t i = 0; i < j; ++i) values[j] -= overlaps[j][i] * values[i];
    const double square = dot(rows[j], rows[j]);
    if (square >= negligible_square) add_multiple(x, values[j] / square, rows[j]);
  }
  return x;
}

Matrix least_squares(const Matrix& columns, const Matrix& sides) {
  // Long doubles are needed, since the rows may be weighted very unequally.
  std::vector<std::vector<long double>> vectors;
  for (const Matrix* group : {&columns, &sides}) {
    for (const Vector& vector : *group) vectors.emplace_back(vector.begin(), vector.end());
  }
  auto overlaps = orthogonalize(vectors, columns.size());
  Matrix solutions;
  for (std::size_t side = columns.size(); side < vectors.size(); ++side) {
    std::vector<long double>& x = overlaps[side];
    for (std::size_t j = columns.size(); j-- > 0;) {
      for (std::size_t i = 0; i < j; ++i) x[i] -= overlaps[j][i] * x[j];
    }
    solutions.emplace_back(x.begin(), x.end());
  }
  return solutions;
}

Vector symmetric_eigenvalues(const Matrix& a) {
  constexpr int sweeps = 20;  // convergence is quadratic; a table needs about six
  Matrix twice = transposed(a);
  for (std::size_t i = 0; i < a.size(); ++i) add_multiple(twice[i], 1.0, a[i]);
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
