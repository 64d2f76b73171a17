// Checks that a solver can work on a vector. Each throws BadInput, and calls the vector `name`.
#pragma once

#include <ierk/extension.hpp>

namespace ierk {

inline Owned<N_Vector> clone_of(N_Vector vector) {
  return Owned<N_Vector>(allocated(N_VClone(vector)));
}

/// Refuses NULL, and a vector of SUNDIALS' own that was created empty and never given an array.
void require_storage(N_Vector vector, const char* name);

/// Requires the N_Vector operations that the diagonal solver uses.
void require_operations(N_Vector vector, const char* name);

/// Requires that this rank's share, or that of each subvector, be whole pairs in a host array.
void require_pairs(N_Vector vector, const char* name);

/// Runs a check that may fail on some ranks alone, and throws on all ranks if it does, so that none
/// waits for ever. The ranks vote in `votes`, whose entries are lost.
void require_on_all_ranks(N_Vector votes, const std::function<void()>& check_share);

}  // namespace ierk
