#include "row_packing.hpp"

#include <algorithm>

namespace ierk {
namespace {

/// Two complex numbers in one register. The compiler does not find these shuffles by itself.
using Two = double __attribute__((vector_size(32), aligned(16), may_alias));

Two* as_two(Complex* first) { return reinterpret_cast<Two*>(first); }

/// The columns from 1 up to here go two at a time; none of them is its own mirror image.
int end_of_twos(const Axis& x) { return 1 + std::min(x.highest, (x.points - 1) / 2) / 2 * 2; }

template <class Visit>
void for_single_columns(const RowBlock& block, const Axis& x, const Visit& visit) {
  for (int i = 0; i <= x.highest; i = i == 0 ? end_of_twos(x) : i + 1) {
    for (std::ptrdiff_t pair = 0; pair < pairs_per_block; ++pair) {
      Complex* rows = block.columns + i * block.column_pitch + 2 * pair;
      Complex* line = block.lines + pair * block.line_pitch;
      visit(rows[0], rows[1], line[i], line[(x.points - i) % x.points]);
    }
  }
}

IERK_KERNEL void pack_twos(RowBlock block, int end, int points) {
  constexpr int ahead = 16;  // the processor does not foresee strides as long as a column
  for (int i = 1; i < end; i += 2) {
    for (int column = i + ahead; column < std::min(i + ahead + 2, end); ++column) {
      prefetch(block.columns + column * block.column_pitch, rows_per_block * sizeof(Complex));
    }
    for (std::ptrdiff_t pair = 0; pair < pairs_per_block; ++pair) {
      Complex* rows = block.columns + i * block.column_pitch + 2 * pair;
      Complex* line = block.lines + pair * block.line_pitch;
      const Two left = *as_two(rows);
      const Two right = *as_two(rows + block.column_pitch);
      const Two a = __builtin_shufflevector(left, right, 0, 1, 4, 5);
      const Two b = __builtin_shufflevector(left, right, 2, 3, 6, 7);
      const Two b_swapped = __builtin_shufflevector(b, b, 1, 0, 3, 2);
      const Two minus = a * Two{1, -1, 1, -1} + b_swapped;
      *as_two(line + i) = a + b_swapped * Two{-1, 1, -1, 1};
      *as_two(line + points - i - 1) = __builtin_shufflevector(minus, minus, 2, 3, 0, 1);
    }
  }
}

IERK_KERNEL void unpack_twos(RowBlock block, int end, int points) {
  for (int i = 1; i < end; i += 2) {
    for (std::ptrdiff_t pair = 0; pair < pairs_per_block; ++pair) {
      Complex* rows = block.columns + i * block.column_pitch + 2 * pair;
      Complex* line = block.lines + pair * block.line_pitch;
      const Two plus = *as_two(line + i);
      const Two reversed = *as_two(line + points - i - 1);
      const Two minus = __builtin_shufflevector(reversed, reversed, 2, 3, 0, 1);
      const Two a = plus + minus * Two{1, -1, 1, -1};
      const Two b_swapped = minus + plus * Two{-1, 1, -1, 1};
      const Two b = __builtin_shufflevector(b_swapped, b_swapped, 1, 0, 3, 2);
      *as_two(rows) = __builtin_shufflevector(a, b, 0, 1, 4, 5);
      *as_two(rows + block.column_pitch) = __builtin_shufflevector(a, b, 2, 3, 6, 7);
    }
  }
}

}  // namespace

void pack_rows(const RowBlock& block, const Axis& x) {
  pack_twos(block, end_of_twos(x), x.points);
  for_single_columns(block, x, [](Complex a, Complex b, Complex& plus, Complex& minus) {
    minus = std::conj(a - times_i(b));
    plus = &plus == &minus ? Complex(a.real(), b.real()) : a + times_i(b);
  });
  for (std::ptrdiff_t pair = 0; pair < pairs_per_block; ++pair) {
    double* dropped =
        reinterpret_cast<double*>(block.lines + pair * block.line_pitch + x.highest + 1);
    std::fill_n(dropped, 2 * (x.points - x.count), 0.0);
  }
}

void unpack_rows(const RowBlock& block, const Axis& x) {
  unpack_twos(block, end_of_twos(x), x.points);
  for_single_columns(block, x, [](Complex& a, Complex& b, Complex plus, Complex minus) {
    a = plus + std::conj(minus);
    b = times_i(std::conj(minus) - plus);
  });
}

}  // namespace ierk
