// A front end asks these calls for the memory, threads and cores that a run may use.
#pragma once

#include <ierk/checks.hpp>  // It declares available_memory().

namespace ierk {

/// What decides the memory that one flow needs.
struct Workload {
  Grid grid;
  Stepping stepping;
  int tracers = 0;
  int fixed_fields = 0;  ///< The number of terms of the forcing and of an exact solution.
  bool has_feedback = false;
  bool has_pressure = false;  ///< Whether the pressure is among the outputs.
  /// Whether the flow has an inversion, topography, a further damping or a closure.
  bool has_further_terms = false;
};

/// Returns an upper estimate of the memory for one flow, summed over the ranks that share it.
double bytes_needed(const Workload& work, int ranks = 1);

/// Returns nothing if each of so many processes on this node can take `bytes` more. Otherwise it
/// returns the end of a sentence that starts with "this needs".
std::string memory_shortage(double bytes, int processes = 1);

/// Allocates room for `count` numbers, which are not initialised. The library reuses small arrays
/// that have been freed, so one that is needed at every stage costs no page faults.
std::shared_ptr<double> allocate_values(std::size_t count);

/// Returns the number of cores that taskset, numactl or a launcher gave this process. OMP_PLACES
/// may narrow them.
int available_cores();

/// What decides the number of threads for a run.
struct ThreadRequest {
  int asked = 0;  ///< The threads that the user asked for. With 0, the number is left open.
  /// The members of an ensemble, which take one thread each. It is 0 for a single flow.
  long members = 0;
  int ranks = 1;
  int ranks_on_this_node = 1;
  /// Whether idle threads spin, as they do by default in OpenMP. Then only large grids gain from
  /// threads.
  bool idle_threads_spin = false;
};

/// Returns the number of threads that each rank should use.
int choose_threads(const Grid& grid, const ThreadRequest& request);

/// Keeps the tuned back end from starting Kokkos. Its OpenMP threads then start with the first loop
/// that needs them, and end before a fork. Call it when ierk runs inside another program, such as
/// Python.
void start_threads_on_demand();

/// Lets the calling thread run on all available cores, even if OpenMP has pinned it or its parent.
void unpin_thread();

/// Undoes the pinning of the first thread by a second OpenMP runtime. Call it before any use of
/// OpenMP. A library such as muparser may bring GCC's runtime into a program that uses Clang's.
/// Under OMP_PROC_BIND that runtime pins the first thread as it is loaded, and Clang's would then
/// use only that one core.
void undo_foreign_binding();

}  // namespace ierk
