// A SIMD register with one number for each of several lines. The files that include this are
// compiled once for each size of register, and define IERK_SCALAR as double or float. So that the
// linker cannot take one size's code for another's, everything here is private to such a file.
#pragma once

#include <cstdint>
#include <limits>
#include <type_traits>

#include "fields/complex_of.hpp"

#define IERK_UNROLLED _Pragma("GCC unroll 8")

namespace ierk {
namespace {

using Scalar = IERK_SCALAR;
using ScalarBits = std::conditional_t<sizeof(Scalar) == 8, std::int64_t, std::int32_t>;

inline constexpr int register_bytes = IERK_REGISTER_BITS / 8;
inline constexpr int width = register_bytes / sizeof(Scalar);

using Register = Scalar __attribute__((vector_size(register_bytes), may_alias));
using Bits = ScalarBits __attribute__((vector_size(register_bytes), may_alias));

struct Lanes {
  Register value;
};

using ComplexLanes = ComplexOf<Lanes>;

KOKKOS_INLINE_FUNCTION Lanes broadcast(Scalar x) { return {x - Register{}}; }
KOKKOS_INLINE_FUNCTION Lanes operator-(Lanes a) { return {-a.value}; }
KOKKOS_INLINE_FUNCTION Lanes operator+(Lanes a, Lanes b) { return {a.value + b.value}; }
KOKKOS_INLINE_FUNCTION Lanes operator-(Lanes a, Lanes b) { return {a.value - b.value}; }
KOKKOS_INLINE_FUNCTION Lanes operator*(Lanes a, Lanes b) { return {a.value * b.value}; }
KOKKOS_INLINE_FUNCTION Lanes operator*(Scalar a, Lanes b) { return {a * b.value}; }
KOKKOS_INLINE_FUNCTION Lanes operator/(Lanes a, Lanes b) { return {a.value / b.value}; }
KOKKOS_INLINE_FUNCTION Lanes abs(Lanes a) {
  return {Register(Bits(a.value) & std::numeric_limits<ScalarBits>::max())};
}
KOKKOS_INLINE_FUNCTION Lanes sqrt(Lanes a) {
  IERK_UNROLLED for (int lane = 0; lane < width; ++lane) a.value[lane] =
      static_cast<Scalar>(__builtin_sqrt(a.value[lane]));
  return a;
}
KOKKOS_INLINE_FUNCTION Lanes larger(Lanes a, Lanes b) {
  return {a.value > b.value ? a.value : b.value};
}

inline const ComplexLanes* entries(const Scalar* numbers) {
  return reinterpret_cast<const ComplexLanes*>(numbers);
}
inline ComplexLanes* entries(Scalar* numbers) { return reinterpret_cast<ComplexLanes*>(numbers); }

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
