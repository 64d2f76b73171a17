// Between a Field's coefficients and its values on the grid, for input and output.
//
// Only the retained columns are transformed along y. Two real rows travel as the real and imaginary
// parts of one complex line along x.
#pragma once

#include "fields/fftw.hpp"
#include "fields/modes.hpp"
#include "parallel/exchange.hpp"

namespace ierk {

class GridTransform {
 public:
  GridTransform(const Modes& modes, const Workers& workers, const Resources& resources);

  /// Both arrays are this rank's part. The calls are collective.
  void to_values(const Complex* coefficients, std::span<double> values) const;
  void to_coefficients(std::span<const double> values, Complex* coefficients) const;

 private:
  struct Work;
  [[nodiscard]] Work make_work() const;
  [[nodiscard]] Complex* piece(const Work& work, int i, int rank) const;
  [[nodiscard]] const Complex* whole_column(const Work& work, int i, Complex* room) const;

  Modes modes_;
  Workers workers_;
  Communicator communicator_;
  std::array<Plan, 2> along_x_;  ///< to the modes, and to the points
  std::array<Plan, 2> along_y_;
  int pitch_;  ///< from one column's share of the rows to the next
  Portions row_side_;
  Portions column_side_;
};

}  // namespace ierk
