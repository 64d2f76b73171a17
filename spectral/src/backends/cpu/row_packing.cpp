#include "backends/cpu/row_packing.hpp"

#include <algorithm>

#include "backends/cpu/complex_lanes.hpp"

namespace ierk {
namespace {

// Tiles of `lanes` columns by `lanes` rows. Both functions go from the column `i` as far as whole
// tiles fit before `end`, and return where they stopped.

template <int lanes>
[[gnu::always_inline]] inline int pack_tiles(const RowBlock block, int points, int i, int end) {
  using Lanes = typename Register<lanes>::Type;
  for (; i + lanes <= end; i += lanes) {
    for (int row = 0; row < rows_per_block; row += lanes) {
      Lanes tile[lanes];
      for (int n = 0; n < lanes; ++n)
        tile[n] = *reinterpret_cast<Lanes*>(block.columns + (i + n) * block.column_pitch + row);
      transpose(tile);
      for (int n = 0; n < lanes; n += 2) {
        Complex* line = block.lines + (row + n) / 2 * block.line_pitch;
        Lanes minus = tile[n];  // conj(a - i b)
        Lanes b = tile[n + 1];
        conjugate(minus);
        swap_parts(b);
        minus += b;
        reverse(minus);
        conjugate(b);
        *reinterpret_cast<Lanes*>(line + i) = tile[n] - b;  // a + i b
        *reinterpret_cast<Lanes*>(line + points - i - (lanes - 1)) = minus;
      }
    }
  }
  return i;
}

template <int lanes>
[[gnu::always_inline]] inline int unpack_tiles(const RowBlock block, int points, int i, int end) {
  using Lanes = typename Register<lanes>::Type;
  for (; i + lanes <= end; i += lanes) {
    for (int row = 0; row < rows_per_block; row += lanes) {
      Lanes tile[lanes];
      for (int n = 0; n < lanes; n += 2) {
        Complex* line = block.lines + (row + n) / 2 * block.line_pitch;
        Lanes plus = *reinterpret_cast<Lanes*>(line + i);
        Lanes minus = *reinterpret_cast<Lanes*>(line + points - i - (lanes - 1));
        reverse(minus);
        tile[n] = minus;
        conjugate(tile[n]);
        tile[n] += plus;
        conjugate(plus);
        tile[n + 1] = minus - plus;
        swap_parts(tile[n + 1]);
      }
      transpose(tile);
      for (int n = 0; n < lanes; ++n)
        *reinterpret_cast<Lanes*>(block.columns + (i + n) * block.column_pitch + row) = tile[n];
    }
  }
  return i;
}

/// Of the columns that are not their own mirror image, as 0 and a Nyquist column are.
int end_of_mirrored(const Axis& x) { return 1 + std::min(x.highest, (x.points - 1) / 2); }

IERK_KERNEL int pack_most(const RowBlock& block, int points, int end) {
  return pack_tiles<2>(block, points,
                       IERK_HAS_AVX512 != 0 ? pack_tiles<4>(block, points, 1, end) : 1, end);
}

IERK_KERNEL int unpack_most(const RowBlock& block, int points, int end) {
  return unpack_tiles<2>(block, points,
                         IERK_HAS_AVX512 != 0 ? unpack_tiles<4>(block, points, 1, end) : 1, end);
}

/// Column 0, and those from `rest` on.
template <class Visit>
void for_single_columns(const RowBlock& block, const Axis& x, int rest, const Visit& visit) {
  for (int i = 0; i <= x.highest; i = i == 0 ? rest : i + 1) {
    for (std::ptrdiff_t pair = 0; pair < pairs_per_block; ++pair) {
      Complex* rows = block.columns + i * block.column_pitch + 2 * pair;
      Complex* line = block.lines + pair * block.line_pitch;
      visit(rows[0], rows[1], line[i], line[i == 0 ? 0 : x.points - i]);
    }
  }
}

}  // namespace

void pack_rows(const RowBlock& block, const Axis& x) {
  const int rest = pack_most(block, x.points, end_of_mirrored(x));
  for_single_columns(block, x, rest, [](Complex a, Complex b, Complex& plus, Complex& minus) {
    minus = std::conj(a - times_i(b));
    plus = &plus == &minus ? Complex(a.real(), b.real()) : a + times_i(b);
  });
  for (std::ptrdiff_t pair = 0; pair < pairs_per_block; ++pair) {
    Complex* dropped = block.lines + pair * block.line_pitch + x.highest + 1;
    std::fill_n(reinterpret_cast<double*>(dropped), 2 * (x.points - x.count), 0.0);
  }
}

void unpack_rows(const RowBlock& block, const Axis& x) {
  const int rest = unpack_most(block, x.points, end_of_mirrored(x));
  for_single_columns(block, x, rest, [](Complex& a, Complex& b, Complex plus, Complex minus) {
    a = plus + std::conj(minus);
    b = times_i(std::conj(minus) - plus);
  });
}

}  // namespace ierk
