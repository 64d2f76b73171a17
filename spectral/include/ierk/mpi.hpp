// Include this header to share a flow among the ranks of an MPI communicator.
#pragma once

#include <mpi.h>

#include <ierk/communicator.hpp>

namespace ierk {

/// Makes a Communicator for Resources::communicator. It throws BadInput if ierk was built without
/// MPI. The thread level MPI_THREAD_FUNNELED is enough.
inline Communicator from_mpi(MPI_Comm communicator) {
  return Communicator(MPI_Comm_c2f(communicator));
}

}  // namespace ierk
