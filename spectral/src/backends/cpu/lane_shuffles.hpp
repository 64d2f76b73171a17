// Moves numbers between the lanes of registers.
#pragma once

#include <utility>

#include "backends/cpu/lane_kernels.hpp"
#include "backends/cpu/lanes.hpp"

namespace ierk {
namespace {

/// Half a register.
using Half = Scalar __attribute__((vector_size(register_bytes / 2), may_alias));

template <int half, int... lane>
KOKKOS_INLINE_FUNCTION Half half_of(Register whole, std::integer_sequence<int, lane...>) {
  return __builtin_shufflevector(whole, whole, (half * width / 2 + lane)...);
}

template <int half>
KOKKOS_INLINE_FUNCTION Half half_of(Register whole) {
  return half_of<half>(whole, std::make_integer_sequence<int, width / 2>());
}

template <int... lane>
KOKKOS_INLINE_FUNCTION Register join(Half low, Half high, std::integer_sequence<int, lane...>) {
  return __builtin_shufflevector(low, high, lane...);
}

KOKKOS_INLINE_FUNCTION Register join(Half low, Half high) {
  return join(low, high, std::make_integer_sequence<int, width>());
}

/// One round of a transpose mixes two registers that lie `span` apart. This is the lane, among
/// those of both, that a lane of the first or the second result comes from. Within 128 bits the
/// round interleaves, and beyond it exchanges whole runs, since processors are quick at those two.
constexpr int source_lane(int span, int lane, bool is_second) {
  constexpr int unit = 16 / sizeof(Scalar);
  if (span < unit)
    return lane - lane % unit + lane % unit / 2 + lane % 2 * width + (is_second ? unit / 2 : 0);
  return lane + ((lane & span) != 0 ? width - span : 0) + (is_second ? span : 0);
}

template <int span, int... lane>
KOKKOS_INLINE_FUNCTION void mix(Register& a, Register& b, std::integer_sequence<int, lane...>) {
  const Register x = a;
  const Register y = b;
  a = __builtin_shufflevector(x, y, source_lane(span, lane, false)...);
  b = __builtin_shufflevector(x, y, source_lane(span, lane, true)...);
}

/// Among `side` registers, lane m of register n becomes lane n of register m. If they have more
/// lanes than that, each square is transposed in its place.
template <int side = width, int span = side / 2>
KOKKOS_INLINE_FUNCTION void transpose(Register* square) {
  if constexpr (span > 0) {
    IERK_UNROLLED for (int n = 0; n < side; ++n) {
      if ((n & span) == 0)
        mix<span>(square[n], square[n + span], std::make_integer_sequence<int, width>());
    }
    transpose<side, span / 2>(square);
  }
}

/// A tile is `width` entries, each with one column in a block of rows. It is filled from this many
/// points at a time, each with one row in a block of columns. That is the whole tile or its half.
inline constexpr int points_per_transpose = width < points_per_group ? width : points_per_group;

/// `half` counts only if the points are half of the tile's rows.
KOKKOS_INLINE_FUNCTION void store_transposed(const ComplexLanes* points, ComplexLanes* tile,
                                             int half) {
  constexpr int side = points_per_transpose;
  IERK_UNROLLED for (const auto part : {&ComplexLanes::re, &ComplexLanes::im}) {
    Register square[side];
    IERK_UNROLLED for (int n = 0; n < side; ++n) square[n] = (points[n].*part).value;
    transpose<side>(square);
    IERK_UNROLLED for (int n = 0; n < side; ++n) {
      if constexpr (side == width) {
        (tile[n].*part).value = square[n];
      } else {
        reinterpret_cast<Half*>(&(tile[n].*part))[half] = half_of<0>(square[n]);
        reinterpret_cast<Half*>(&(tile[n + side].*part))[half] = half_of<1>(square[n]);
      }
    }
  }
}

KOKKOS_INLINE_FUNCTION void load_transposed(const ComplexLanes* tile, int half,
                                            ComplexLanes* points) {
  constexpr int side = points_per_transpose;
  IERK_UNROLLED for (const auto part : {&ComplexLanes::re, &ComplexLanes::im}) {
    Register square[side];
    IERK_UNROLLED for (int n = 0; n < side; ++n) {
      if constexpr (side == width) {
        square[n] = (tile[n].*part).value;
      } else {
        square[n] = join(reinterpret_cast<const Half*>(&(tile[n].*part))[half],
                         reinterpret_cast<const Half*>(&(tile[n + side].*part))[half]);
      }
    }
    transpose<side>(square);
    IERK_UNROLLED for (int n = 0; n < side; ++n)(points[n].*part).value = square[n];
  }
}

}  // namespace
}  // namespace ierk
