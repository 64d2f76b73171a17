// What stores the entries of our N_Vector, and does its arithmetic.
//
// ARKStep makes a dozen passes over its vectors in each stage, and each pass alone is bound by
// memory. So operations only queue up. When a result is needed, one kernel takes each entry through
// the whole queue while it is in cache.
#pragma once

#include <array>
#include <cmath>
#include <memory>

#include "parallel/inline_function.hpp"

namespace ierk {

struct Operation {
  enum Kind { combination, product, quotient, absolute, inverse, comparison, stage_solution };
  static constexpr int most_terms = 26;

  /// Adds factor * vector to a combination, unless the factor is zero.
  void add_term(double factor, const double* vector) {
    if (factor == 0) return;
    factors[terms] = factor;
    in[terms++] = vector;
  }

  Kind kind = combination;  ///< a combination is the constant plus the terms
  double* out = nullptr;
  double constant = 0;
  std::array<const double*, most_terms> in = {};  ///< the other kinds have two or three
  std::array<double, most_terms> factors = {};
  int terms = 0;
};

/// What an operation other than a combination makes of one entry of each input.
KOKKOS_INLINE_FUNCTION double entrywise_result(Operation::Kind kind, double constant, double x,
                                               double y, double z) {
  if (kind == Operation::product) return x * y;
  if (kind == Operation::quotient) return x / y;
  if (kind == Operation::absolute) return std::fabs(x);
  if (kind == Operation::inverse) return 1 / x;
  if (kind == Operation::comparison) return std::fabs(x) >= constant ? 1 : 0;
  return (x + constant * z * y) / (1 - constant * z);  // it solves c = x + constant z (y + c)
}

enum class Reduction { dot, weighted_squares, absolute_sum, absolute_max, negated_max };

KOKKOS_INLINE_FUNCTION double reduction_term(Reduction kind, double x, double y) {
  if (kind == Reduction::dot) return x * y;
  if (kind == Reduction::weighted_squares) return (x * y) * (x * y);
  return kind == Reduction::negated_max ? -x : std::fabs(x);
}

inline bool is_maximum(Reduction kind) {
  return kind == Reduction::absolute_max || kind == Reduction::negated_max;
}

class VectorEngine {
 public:
  virtual ~VectorEngine() = default;

  /// Whether the host may read the entries.
  [[nodiscard]] virtual bool is_on_host() const = 0;
  virtual std::shared_ptr<double> allocate_entries() = 0;

  virtual void push(const Operation& operation) = 0;
  virtual void flush() = 0;

  /// A hint that nothing will read this vector before it is set again.
  virtual void discard(const double* /*vector*/) {}

  /// Flushes, and reduces this rank's entries. The result does not depend on the number of threads.
  virtual double reduce(Reduction kind, const double* x, const double* y) = 0;
};

}  // namespace ierk
