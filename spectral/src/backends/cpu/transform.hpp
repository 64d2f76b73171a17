// Two-dimensional transforms, opened up so that a caller can work between their passes.
//
// Only the retained columns are transformed along y. Rows are then taken a few at a time, so that
// a kernel can transform them along x, multiply, and transform back while they are in cache. Two
// real rows travel as the real and imaginary parts of one complex line.
#pragma once

#include "backends/cpu/line_fft.hpp"
#include "fields/host_kernels.hpp"
#include "parallel/exchange.hpp"

namespace ierk {

constexpr int most_fields = 4;

/// A segment of one Fourier column, in each of several fields.
struct ColumnSegment {
  int column;  ///< its index i
  int first;   ///< its first place within the column
  int count;
  std::size_t place;  ///< of its first mode in this rank's arrays
  std::array<Complex*, most_fields> fields;
};

/// Two neighbouring grid rows, as spectra along x, in each of several fields.
struct RowPair {
  static constexpr int work_lines = 5;

  /// Unnormalised transforms along x.
  void forward(const Complex* in, Complex* out) const { fft.forward(in, out, ahead); }
  void backward(const Complex* in, Complex* out) const { fft.backward(in, out, ahead); }

  const LineFft& fft;
  PrefetchRange& ahead;  ///< this pair's share of the next rows
  int worker;
  int row;    ///< the first, counted within this rank
  int count;  ///< 1 at an odd end, where the second row is zero
  std::array<Complex*, most_fields> fields;
  std::array<Complex*, work_lines> work;
};

class Transform final : public GridTransform {
 public:
  Transform(const Modes& modes, int fields, const Workers& workers, const Resources& resources);

  void to_values(const Complex* coefficients, std::span<double> values) override;
  void to_coefficients(std::span<const double> values, Complex* coefficients) override;

  /// `fill` gives the Fourier coefficients of the first `fields` fields.
  void from_columns(int fields, Callback<const ColumnSegment&> fill);

  /// `kernel` finds the first `fields_in` fields, and leaves the first `fields_out` in their place.
  void along_rows(int fields_in, int fields_out, Callback<const RowPair&> kernel);

  /// `collect` gets the Fourier coefficients of the first `fields` fields, times gain().
  void to_columns(int fields, Callback<const ColumnSegment&> collect);

  [[nodiscard]] double gain() const { return 2.0 * modes_.x.points * modes_.y.points; }

 private:
  [[nodiscard]] Complex* line(int worker, int index) const;
  [[nodiscard]] Complex* held(int field, int column) const;
  [[nodiscard]] Complex* transit(int field) const;
  [[nodiscard]] Complex* piece(int field, int column, int rank) const;
  [[nodiscard]] PrefetchRange after(int field, int fields, int column) const;
  void visit_segments(int worker, int column, Callback<const ColumnSegment&> visit) const;

  Modes modes_;
  Workers workers_;
  Communicator communicator_;
  LineFft row_fft_;
  LineFft column_fft_;
  int pitch_;  ///< from one column's share of the rows to the next
  int line_pitch_;
  Array<Complex> held_;     ///< [field][every column][this rank's rows]
  Array<Complex> transit_;  ///< [field][other rank][this rank's columns][that rank's rows]
  Array<Complex> lines_;    ///< [worker][line]
  Portions held_portions_;
  Portions transit_portions_;
};

}  // namespace ierk
