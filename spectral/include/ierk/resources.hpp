// The memory, threads and cores that a run may use, for the front ends to ask about.
#pragma once

#include <ierk/checks.hpp>  // It declares available_memory().

namespace ierk {

/// What decides the memory that one flow needs.
struct Workload {
  Grid grid;
  Stepping stepping;
  int tracers = 0;
  int fixed_fields = 0;  ///< the terms of the forcing and of an exact solution
  bool has_feedback = false;
  bool has_pressure = false;  ///< whether it is among the outputs
  /// Whether it has an inversion, topography, a further damping or a closure.
  bool has_further_terms = false;
};

/// An upper estimate, summed over the ranks that share the flow.
double bytes_needed(const Workload& work, int ranks = 1);

/// Empty if each of so many processes on this node can take `bytes` more. Otherwise it completes a
/// sentence that starts with "this needs".
std::string memory_shortage(double bytes, int processes = 1);

/// Room for so many numbers, which are not initialised. The library reuses small arrays that have
/// been let go, so one that is needed at every stage costs no page faults.
std::shared_ptr<double> allocate_values(std::size_t count);

/// The cores that taskset, numactl or a launcher gave this process. OMP_PLACES may narrow them.
int available_cores();

struct ThreadRequest {
  int asked = 0;     ///< 0 leaves the number open
  long members = 0;  ///< of an ensemble, whose members take one thread each; 0 for a single flow
  int ranks = 1;
  int ranks_on_this_node = 1;
  bool idle_threads_spin = false;  ///< OpenMP's default, under which only large grids gain
};

/// The threads that each rank should use.
int choose_threads(const Grid& grid, const ThreadRequest& request);

/// For a guest in someone else's process. From now on the tuned back end does not start Kokkos.
/// Its OpenMP threads start with the first loop that needs them, and end before a fork.
void start_threads_on_demand();

/// Lets the calling thread run on all available cores, even if OpenMP has pinned it or its parent.
void unpin_thread();

/// A library such as muparser may bring GCC's OpenMP into a program that uses Clang's. Under
/// OMP_PROC_BIND it pins the first thread as it is loaded, and Clang's would take that one core for
/// all there are. Call this before any use of OpenMP.
void undo_foreign_binding();

}  // namespace ierk
