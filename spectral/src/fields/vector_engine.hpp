// An engine stores the entries of our N_Vector, and does its arithmetic.
//
// ARKStep makes a dozen passes over its vectors in each stage, and each pass alone is bound by
// memory. So operations only queue up. When a result is needed, one kernel takes each entry through
// the whole queue while it is in cache.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <memory>
#include <utility>
#include <vector>

#include "parallel/inline_function.hpp"

namespace ierk {

struct Operation {
  /// A combination is the constant plus the terms. A stage solves
  /// out = start + sum + constant * symbol * out, where the start and the symbol are its first two
  /// inputs, and the sum is that of its other terms.
  enum Kind : unsigned char {
    combination,
    product,
    quotient,
    absolute,
    inverse,
    comparison,
    stage
  };
  static constexpr int most_terms = 26;

  /// Adds factor * vector to the sum, unless the factor is zero.
  void add_term(double factor, const double* vector) {
    if (factor == 0) return;
    factors[terms] = factor;
    in[terms++] = vector;
  }

  Kind kind = combination;
  double* out = nullptr;
  double* damping = nullptr;  ///< A stage stores symbol * out here, unless this is null.
  double constant = 0;
  int terms = 0;
  /// Kinds other than a combination and a stage have two inputs.
  std::array<const double*, most_terms> in = {};
  std::array<double, most_terms> factors = {};
};

/// Applies an operation that has no sum to one entry of each input.
KOKKOS_INLINE_FUNCTION double entrywise_result(Operation::Kind kind, double constant, double x,
                                               double y) {
  if (kind == Operation::product) return x * y;
  if (kind == Operation::quotient) return x / y;
  if (kind == Operation::absolute) return std::fabs(x);
  if (kind == Operation::inverse) return 1 / x;
  return std::fabs(x) >= constant ? 1 : 0;
}

/// Solves a stage for its change from the start, so that the rounding of the divisor does not damp
/// a slow mode.
template <class Real>
KOKKOS_INLINE_FUNCTION Real stage_result(Real start, Real sum, Real gamma_symbol, Real one) {
  return start + (sum + gamma_symbol * start) / (one - gamma_symbol);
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
  VectorEngine() { queue_.reserve(most_operations); }
  virtual ~VectorEngine() = default;

  /// Whether the host may read the entries.
  [[nodiscard]] virtual bool is_on_host() const = 0;
  virtual std::shared_ptr<double> allocate_entries() = 0;

  void push(const Operation& operation) {
    queue_.push_back(operation);
    if (queue_.size() == most_operations) flush();
  }

  /// Says that nothing will read this vector before it is set again, so that the operations which
  /// have set it since it was last read need not run.
  void discard(const double* vector) {
    for (auto place = queue_.end(); place != queue_.begin();) {
      --place;
      const auto* const end = place->in.data() + place->terms;
      if (place->out == vector && place->damping == nullptr) {
        place = queue_.erase(place);
      } else if (std::find(std::as_const(place->in).data(), end, vector) != end) {
        return;
      }
    }
  }

  virtual void flush() = 0;

  /// Flushes, and reduces this rank's entries. The result does not depend on the number of threads.
  virtual double reduce(Reduction kind, const double* x, const double* y) = 0;

 protected:
  std::vector<Operation> queue_;

 private:
  static constexpr std::size_t most_operations = 48;
};

}  // namespace ierk
