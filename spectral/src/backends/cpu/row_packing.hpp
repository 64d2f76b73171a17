// The transpose between columns and rows, one block of rows at a time.
#pragma once

#include "backends/cpu/tuning.hpp"
#include "fields/modes.hpp"

namespace ierk {

constexpr int pairs_per_block = 2;
constexpr int rows_per_block = 2 * pairs_per_block;

struct RowBlock {
  Complex* columns;  ///< the block's first row in column 0
  std::ptrdiff_t column_pitch;
  Complex* lines;  ///< one for each pair of rows
  std::ptrdiff_t line_pitch;
};

/// From the half spectra a and b of two real rows to the whole spectrum of a + i b.
void pack_rows(const RowBlock& block, const Axis& x);

/// The other way, times two.
void unpack_rows(const RowBlock& block, const Axis& x);

}  // namespace ierk
