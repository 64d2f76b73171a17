// Defines KOKKOS_INLINE_FUNCTION for the files that are compiled without Kokkos too. There it
// forces inlining, so that a formula is compiled for the instruction set of the loop that applies
// it.
#pragma once

#if defined(IERK_WITH_KOKKOS)
#include <Kokkos_Macros.hpp>
#else
#define KOKKOS_INLINE_FUNCTION __attribute__((always_inline)) inline
#endif
