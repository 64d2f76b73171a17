// A SIMD register of doubles, one for each of several lines. Only lane_kernels.cpp includes this,
// and is compiled once for each width. So that the linker cannot take one width's code for
// another's, everything here is private to that file.
#pragma once

#include <cstdint>

#include "fields/complex_of.hpp"

#define IERK_UNROLLED _Pragma("GCC unroll 8")

namespace ierk {
namespace {

inline constexpr int width = IERK_LANES;

using Register = double __attribute__((vector_size(8 * width), may_alias));
using Bits = std::int64_t __attribute__((vector_size(8 * width), may_alias));

struct Lanes {
  Register value;
};

using ComplexLanes = ComplexOf<Lanes>;

KOKKOS_INLINE_FUNCTION Lanes broadcast(double x) { return {x - Register{}}; }
KOKKOS_INLINE_FUNCTION Lanes operator-(Lanes a) { return {-a.value}; }
KOKKOS_INLINE_FUNCTION Lanes operator+(Lanes a, Lanes b) { return {a.value + b.value}; }
KOKKOS_INLINE_FUNCTION Lanes operator-(Lanes a, Lanes b) { return {a.value - b.value}; }
KOKKOS_INLINE_FUNCTION Lanes operator*(Lanes a, Lanes b) { return {a.value * b.value}; }
KOKKOS_INLINE_FUNCTION Lanes operator*(double a, Lanes b) { return {a * b.value}; }
KOKKOS_INLINE_FUNCTION Lanes operator/(Lanes a, Lanes b) { return {a.value / b.value}; }
KOKKOS_INLINE_FUNCTION Lanes abs(Lanes a) { return {Register(Bits(a.value) & INT64_MAX)}; }
KOKKOS_INLINE_FUNCTION Lanes sqrt(Lanes a) {
  IERK_UNROLLED for (int lane = 0; lane < width; ++lane) a.value[lane] =
      __builtin_sqrt(a.value[lane]);
  return a;
}
KOKKOS_INLINE_FUNCTION Lanes larger(Lanes a, Lanes b) {
  return {a.value > b.value ? a.value : b.value};
}

/// Exchanges the two off-diagonal squares of side `span` within every square of twice that side.
template <int span>
KOKKOS_INLINE_FUNCTION void swap_squares(Register& a, Register& b) {
  const Register x = a;
  const Register y = b;
#if IERK_LANES == 2
  a = __builtin_shufflevector(x, y, 0, 2);
  b = __builtin_shufflevector(x, y, 1, 3);
#elif IERK_LANES == 4
  if constexpr (span == 1) {
    a = __builtin_shufflevector(x, y, 0, 4, 2, 6);
    b = __builtin_shufflevector(x, y, 1, 5, 3, 7);
  } else {
    a = __builtin_shufflevector(x, y, 0, 1, 4, 5);
    b = __builtin_shufflevector(x, y, 2, 3, 6, 7);
  }
#else
  if constexpr (span == 1) {
    a = __builtin_shufflevector(x, y, 0, 8, 2, 10, 4, 12, 6, 14);
    b = __builtin_shufflevector(x, y, 1, 9, 3, 11, 5, 13, 7, 15);
  } else if constexpr (span == 2) {
    a = __builtin_shufflevector(x, y, 0, 1, 8, 9, 4, 5, 12, 13);
    b = __builtin_shufflevector(x, y, 2, 3, 10, 11, 6, 7, 14, 15);
  } else {
    a = __builtin_shufflevector(x, y, 0, 1, 2, 3, 8, 9, 10, 11);
    b = __builtin_shufflevector(x, y, 4, 5, 6, 7, 12, 13, 14, 15);
  }
#endif
}

/// Lane m of register n becomes lane n of register m.
template <int span = 1>
KOKKOS_INLINE_FUNCTION void transpose(Register* tile) {
  if constexpr (span < width) {
    IERK_UNROLLED for (int n = 0; n < width; ++n) {
      if ((n & span) == 0) swap_squares<span>(tile[n], tile[n + span]);
    }
    transpose<2 * span>(tile);
  }
}

KOKKOS_INLINE_FUNCTION void transpose(const ComplexLanes* from, ComplexLanes* to) {
  Register re[width];
  Register im[width];
  IERK_UNROLLED for (int n = 0; n < width; ++n) {
    re[n] = from[n].re.value;
    im[n] = from[n].im.value;
  }
  transpose(re);
  transpose(im);
  IERK_UNROLLED for (int n = 0; n < width; ++n) to[n] = {{re[n]}, {im[n]}};
}

/// Starts loading `count` entries into the second-level cache.
template <int count>
KOKKOS_INLINE_FUNCTION void prefetch_entries(const ComplexLanes* start) {
  _Pragma("GCC unroll 16") for (unsigned byte = 0; byte < count * sizeof(ComplexLanes);
                                byte += 64) {
    __builtin_prefetch(reinterpret_cast<const char*>(start) + byte, 0, 2);
  }
}

}  // namespace
}  // namespace ierk
