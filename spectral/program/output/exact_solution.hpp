#pragma once

#include "case/case.hpp"

namespace ierk::program {

/// The L2 norms of the error in vorticity, velocity and stream function, and the paper's mixed
/// error: the largest on the grid, relative wherever the exact value is above 1e-8.
using Errors = std::array<double, 4>;
inline constexpr std::array error_names{"vorticity_error", "velocity_error",
                                        "stream_function_error", "mixed_error"};

class ExactSolution {
 public:
  ExactSolution(const Case& setup, const Domain& domain, Inversion inversion);
  [[nodiscard]] Errors errors(const Field& vorticity, double time) const;

 private:
  struct Term {
    Formula amplitude;
    std::vector<double> values;  ///< straight from the formula, so that its zeros stay zeros
    Field field;                 ///< what the grid holds of it
  };

  void measure_beyond_grid(const Case& setup, const Domain& domain);

  Inversion inversion_;
  std::vector<Term> terms_;
  /// For each pair of terms, these are the inner products of what the grid cannot hold of them, one
  /// for each of the three norms.
  std::map<std::array<std::size_t, 2>, std::array<double, 3>> beyond_grid_;
};

}  // namespace ierk::program
