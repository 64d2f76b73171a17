// Kokkos' runtime, for files that do not include Kokkos.
#pragma once

#include <memory>

namespace ierk {

/// Starts Kokkos unless it is running. With `threads` = 0 it takes all that OpenMP offers. If ierk
/// started Kokkos, it runs until the program ends and the last of the returned handles is gone.
std::shared_ptr<void> kokkos_runtime(int threads = 0);

/// After this call, loops on the host use OpenMP without Kokkos, if Kokkos is built on OpenMP.
void leave_kokkos_unstarted();
bool host_needs_kokkos();

/// Returns the most workers that a loop on the host may have. OMP_THREAD_LIMIT does not lower this
/// number, since the number decides how sums are rounded.
int most_workers();

/// Tells whether this thread may launch kernels. Kokkos takes them only from the thread that
/// started it, and not in a forked child, which has lost the other threads.
bool may_launch();

/// Whether Kokkos' default execution space is a GPU that the portable back end can use.
bool has_device();

}  // namespace ierk
