// The little dense algebra that Butcher tables need; the plugin may depend on SUNDIALS alone.
#pragma once

#include <vector>

namespace ierk {

using Vector = std::vector<double>;
using Matrix = std::vector<Vector>;

double dot(const Vector& x, const Vector& y);
Vector times(const Matrix& a, const Vector& x);
Vector entrywise_product(const Vector& x, const Vector& y);
Matrix transposed(const Matrix& a);

/// The shortest x with rows·x = values. Rows that depend on earlier ones are passed over.
Vector shortest_solution(Matrix rows, Vector values);

/// Returns the eigenvalues of the symmetric part of a square matrix, in ascending order.
Vector symmetric_eigenvalues(const Matrix& a);

double spectral_norm(const Matrix& a);

}  // namespace ierk
