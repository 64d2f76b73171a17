// Kokkos' runtime, for files that do not include Kokkos.
#pragma once

#include <memory>

namespace ierk {

/// Starts Kokkos unless it runs already; with 0, on all the threads that OpenMP offers. If ierk
/// started it, it runs until the program ends and the last of these handles is gone.
std::shared_ptr<void> kokkos_runtime(int threads = 0);

/// Kokkos takes kernels only from the thread that started it, and not after a fork.
bool may_launch();

/// Whether Kokkos' default execution space is a GPU that the portable back end can use.
bool has_device();

}  // namespace ierk
