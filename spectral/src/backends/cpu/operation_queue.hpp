// Vector arithmetic, fused by deferring it.
//
// ARKStep makes a dozen passes over its vectors in each stage, and each pass alone is bound by
// memory. So operations only queue up. When a result is needed, one kernel takes a block of
// entries at a time through the whole queue while that block is in the first-level cache.
#pragma once

#include <array>
#include <vector>

#include "parallel/execution.hpp"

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
  std::array<const double*, most_terms> in = {};
  std::array<double, most_terms> factors = {};
  int terms = 0;
};

enum class Reduction { dot, weighted_squares, absolute_sum, absolute_max, negated_max };

class OperationQueue {
 public:
  OperationQueue(std::size_t length, const Team& team);

  void push(const Operation& operation);
  void flush();

  /// Flushes and reduces in the same pass. The result does not depend on the number of threads.
  double reduce(Reduction kind, const double* x, const double* y);

 private:
  template <class Then>
  void run(const Then& then);

  std::size_t length_;
  Team team_;
  std::vector<Operation> operations_;
  std::vector<const double*> vectors_;   ///< all that the operations touch
  std::vector<double> partial_results_;  ///< one for each block
};

}  // namespace ierk
