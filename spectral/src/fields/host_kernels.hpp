// What a Domain needs for its Fields, which lie on the host under either back end. The tuned back
// end implements it.
#pragma once

#include "fields/modes.hpp"
#include "fields/vector_engine.hpp"

namespace ierk {

/// Between this rank's coefficients and its grid rows.
class GridTransform {
 public:
  virtual ~GridTransform() = default;
  virtual void to_values(const Complex* coefficients, std::span<double> values) = 0;
  virtual void to_coefficients(std::span<const double> values, Complex* coefficients) = 0;
};

std::unique_ptr<GridTransform> make_host_transform(const Modes& modes, bool dealias,
                                                   const Workers& workers,
                                                   const Resources& resources);
std::unique_ptr<VectorEngine> make_host_engine(std::size_t length, const Workers& workers);

}  // namespace ierk
