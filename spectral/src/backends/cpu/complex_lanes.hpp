// Two or four complex numbers in one register, and the shuffles that compilers do not find by
// themselves. Four are slow without AVX-512. Registers go by reference, which every ABI allows.
#pragma once

#include "backends/cpu/tuning.hpp"

namespace ierk {

using Two = double __attribute__((vector_size(32), aligned(16), may_alias));
using Four = double __attribute__((vector_size(64), aligned(16), may_alias));

[[gnu::always_inline]] inline void conjugate(Two& z) { z *= Two{1, -1, 1, -1}; }
[[gnu::always_inline]] inline void conjugate(Four& z) { z *= Four{1, -1, 1, -1, 1, -1, 1, -1}; }

/// Exchanges the real and imaginary parts, which is i times the conjugate.
[[gnu::always_inline]] inline void swap_parts(Two& z) {
  z = __builtin_shufflevector(z, z, 1, 0, 3, 2);
}
[[gnu::always_inline]] inline void swap_parts(Four& z) {
  z = __builtin_shufflevector(z, z, 1, 0, 3, 2, 5, 4, 7, 6);
}

[[gnu::always_inline]] inline void reverse(Two& z) {
  z = __builtin_shufflevector(z, z, 2, 3, 0, 1);
}
[[gnu::always_inline]] inline void reverse(Four& z) {
  z = __builtin_shufflevector(z, z, 6, 7, 4, 5, 2, 3, 0, 1);
}

[[gnu::always_inline]] inline void transpose(Two* z) {
  const Two first = __builtin_shufflevector(z[0], z[1], 0, 1, 4, 5);
  z[1] = __builtin_shufflevector(z[0], z[1], 2, 3, 6, 7);
  z[0] = first;
}

[[gnu::always_inline]] inline void transpose(Four* z) {
  const Four a = __builtin_shufflevector(z[0], z[1], 0, 1, 8, 9, 4, 5, 12, 13);
  const Four b = __builtin_shufflevector(z[0], z[1], 2, 3, 10, 11, 6, 7, 14, 15);
  const Four c = __builtin_shufflevector(z[2], z[3], 0, 1, 8, 9, 4, 5, 12, 13);
  const Four d = __builtin_shufflevector(z[2], z[3], 2, 3, 10, 11, 6, 7, 14, 15);
  z[0] = __builtin_shufflevector(a, c, 0, 1, 2, 3, 8, 9, 10, 11);
  z[1] = __builtin_shufflevector(b, d, 0, 1, 2, 3, 8, 9, 10, 11);
  z[2] = __builtin_shufflevector(a, c, 4, 5, 6, 7, 12, 13, 14, 15);
  z[3] = __builtin_shufflevector(b, d, 4, 5, 6, 7, 12, 13, 14, 15);
}

/// A template argument would lose the types' alignment, so they are chosen by their width.
template <int lanes>
struct Register;
template <>
struct Register<2> {
  using Type = Two;
};
template <>
struct Register<4> {
  using Type = Four;
};

}  // namespace ierk
