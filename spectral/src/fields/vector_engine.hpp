// What stores the entries of our N_Vector, and does its arithmetic.
//
// ARKStep makes a dozen passes over its vectors in each stage, and each pass alone is bound by
// memory. So operations only queue up. When a result is needed, one kernel takes each entry through
// the whole queue while it is in cache.
#pragma once

#include <array>
#include <memory>

namespace ierk {

struct Operation {
  enum Kind { combination, product, quotient, absolute, inverse, comparison };
  static constexpr int most_terms = 20;

  /// Adds factor * vector to a combination, unless the factor is zero.
  void add_term(double factor, const double* vector) {
    if (factor == 0) return;
    factors[terms] = factor;
    in[terms++] = vector;
  }

  Kind kind = combination;  ///< a combination is the constant plus the terms
  double* out = nullptr;
  double constant = 0;
  std::array<const double*, most_terms> in = {};  ///< the other kinds have two
  std::array<double, most_terms> factors = {};
  int terms = 0;
};

enum class Reduction { dot, weighted_squares, absolute_sum, absolute_max, negated_max };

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

  /// Flushes, and reduces this rank's entries. The result does not depend on the number of threads.
  virtual double reduce(Reduction kind, const double* x, const double* y) = 0;
};

}  // namespace ierk
