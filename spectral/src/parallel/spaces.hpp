// Where the two back ends run. Only files that are compiled with Kokkos' flags may include this.
#pragma once

#include <Kokkos_Core.hpp>

#if defined(KOKKOS_ENABLE_OPENMP)
#include <omp.h>
#endif

namespace ierk {

/// That of the tuned back end.
using Host = Kokkos::DefaultHostExecutionSpace;

/// That of the portable back end: Kokkos' default, unless it is a GPU for which ierk has no
/// transforms.
#if defined(KOKKOS_ENABLE_CUDA)
using Device = Kokkos::Cuda;
#else
using Device = Kokkos::DefaultHostExecutionSpace;
#endif

constexpr bool device_is_host = std::is_same_v<Device, Host>;

}  // namespace ierk
