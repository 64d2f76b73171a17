// What the tuned kernels ask of the compiler.
#pragma once

#include "parallel/array.hpp"

/// Compiles a loop for several instruction sets; the loader picks the best.
#if defined(__x86_64__) && defined(__GLIBC__) && defined(__GNUC__) && !defined(__clang__) && \
    !defined(__NVCC__)
#define IERK_KERNEL __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#define IERK_HAS_AVX512 __builtin_cpu_supports("x86-64-v4")
#else
#define IERK_KERNEL
#define IERK_HAS_AVX512 0
#endif

namespace ierk {

inline Complex times_i(Complex z) { return {-z.imag(), z.real()}; }

/// Starts loading memory into the second-level cache. GCC drops a call of it as having no effect,
/// unless it is inlined first.
[[gnu::always_inline]] inline void prefetch(const void* start, std::size_t bytes) {
  for (std::size_t offset = 0; offset < bytes; offset += cache_line) {
    __builtin_prefetch(static_cast<const char*>(start) + offset, 0, 2);
  }
}

}  // namespace ierk
