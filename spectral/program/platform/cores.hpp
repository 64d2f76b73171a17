// The cores that taskset, numactl or a launcher gave this process, within OMP_PLACES.
#pragma once

namespace ierk::program {

/// A library such as muparser may bring GCC's OpenMP into a program that uses Clang's. Under
/// OMP_PROC_BIND it pins the first thread as it is loaded, and Clang's would take that one core for
/// all there are. Call this before any use of OpenMP.
void undo_foreign_binding();

/// As many as OMP_NUM_THREADS says, or else one for each of the cores.
int available_threads();

/// Lets the calling thread run on any of the cores, even if OpenMP has pinned it or its parent.
void unpin_thread();

}  // namespace ierk::program
