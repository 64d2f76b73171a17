// For callers that use MPI.
#pragma once

#include <mpi.h>

#include <ierk/communicator.hpp>

namespace ierk {

/// Throws BadInput if ierk was built without MPI. MPI_THREAD_FUNNELED is enough.
inline Communicator from_mpi(MPI_Comm communicator) {
  return Communicator(MPI_Comm_c2f(communicator));
}

}  // namespace ierk
