// What the transposes need of MPI, beside the collectives of Communicator.
#pragma once

#include <ierk/communicator.hpp>
#include <vector>

namespace ierk {

/// What goes to or comes from each rank, counted in pieces.
struct Portions {
  std::vector<int> counts;
  std::vector<int> offsets;
};

/// An all-to-all exchange of pieces of `piece` complex numbers each.
void exchange(const Communicator& communicator, int piece, const void* from, const Portions& sent,
              void* to, const Portions& received);

/// Whether `exchange` may be given the memory of a CUDA device.
bool mpi_takes_device_memory();

}  // namespace ierk
