// Kokkos' runtime, for files that do not include Kokkos.
#pragma once

#include <memory>

namespace ierk {

/// Starts Kokkos unless it runs already; with 0, on all the threads that OpenMP offers. If ierk
/// started it, it runs until the program ends and the last of these handles is gone.
std::shared_ptr<void> kokkos_runtime(int threads = 0);

/// After this call, loops on the host use OpenMP without Kokkos, if Kokkos is built on OpenMP.
void leave_kokkos_unstarted();
bool host_needs_kokkos();

/// The most workers that a loop on the host may have. OMP_THREAD_LIMIT does not lower the number,
/// since it decides how sums are rounded.
int most_workers();

/// Kokkos takes kernels only from the thread that started it, and a fork leaves no threads behind.
bool may_launch();

/// Whether Kokkos' default execution space is a GPU that the portable back end can use.
bool has_device();

}  // namespace ierk
