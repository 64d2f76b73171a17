// The execution spaces of the two back ends. Only files that are compiled with Kokkos' flags may
// include this.
#pragma once

#include <Kokkos_Core.hpp>

#if defined(KOKKOS_ENABLE_OPENMP)
#include <omp.h>
#endif

namespace ierk {

/// The tuned back end runs here.
using Host = Kokkos::DefaultHostExecutionSpace;

/// The portable back end runs in Kokkos' default space, unless that is a GPU for which ierk has no
/// transforms.
#if defined(KOKKOS_ENABLE_CUDA)
using Device = Kokkos::Cuda;
#else
using Device = Kokkos::DefaultHostExecutionSpace;
#endif

constexpr bool device_is_host = std::is_same_v<Device, Host>;

}  // namespace ierk
